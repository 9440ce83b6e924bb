// From a checklist to new issues: one for each open task.
import { usageProblem } from "../system/problem.js";
import { codeSpan, paragraphs, quoted } from "../text/markdown.js";
import { editDistance, nearest } from "../text/nearest.js";
import { type PlanTask, parseChecklist } from "./checklist.js";
import { folded, uniqueAmong } from "./identity.js";
import { type Identity, type Imported, type InputFile, inputProblem, type NewIssue } from "./new-issue.js";
import { codeMasked, withoutMentions } from "./prose.js";

const ISSUE = /^#([1-9]\d{0,8})$/;

/** `approvalLabel` is given to the tasks that are marked `[review]`. */
export function issuesFromPlan(file: InputFile, approvalLabel: string): Imported {
  const { tasks, nearMisses } = parseChecklist(file.text);
  if (tasks.length === 0) {
    const detail = nearMisses.length > 0 ? `line ${nearMisses[0]} is nearly one` : undefined;
    throw usageProblem(
      `${file.typed} has no tasks`,
      "Write each on a line of its own, outside code blocks, as `- [ ] Title`.",
      detail,
    );
  }
  const byId = new Map(tasks.toReversed().flatMap((task) => (task.id ? [[task.id, task]] : [])));
  const mistakes = tasks.flatMap((task) => mistakesOf(task, byId).map((mistake) => `line ${task.line}: ${mistake}`));
  if (mistakes.length > 0) throw inputProblem(file.typed, mistakes, "Correct the file, and run the command again.");

  const open = tasks.filter(({ isTicked }) => !isTicked);
  const keys = keysOf(file.name, tasks);
  const needs = dependenciesOf(tasks, byId);
  const identityOf = (task: PlanTask): Identity => {
    const [key = "", ...aliases] = keys.get(task) ?? [];
    return { key, aliases, title: task.title };
  };
  const proposed = open.map((task): NewIssue => {
    const needed = [...(needs.get(task) ?? [])];
    const needsApproval = lineage(task).find((each) => each.needsApproval !== undefined)?.needsApproval;
    const issues = lineage(task).flatMap(({ depends }) => depends.flatMap((word) => ISSUE.exec(word)?.[1] ?? []));
    return {
      ...identityOf(task),
      origin: `line ${task.line}`,
      body: withoutMentions(bodyOf(task, file.name)),
      labels: needsApproval ? [approvalLabel] : [],
      dependsOn: needed.flatMap((other) => (other.isTicked ? [] : [identityOf(other).key])),
      dependsOnTicked: needed.filter(({ isTicked }) => isTicked).map(identityOf),
      dependsOnIssues: issues.map(Number),
    };
  });
  const warnings = nearMisses.map(
    (line) => `line ${line} is not read as a task; write it as \`- [ ] Title\`, in a list and outside code`,
  );
  for (const task of open) {
    for (const id of awaitedInProse(task)) {
      const other = byId.get(id);
      if (!other || other === task || other.isTicked || needs.get(task)?.has(other)) continue;
      warnings.push(`line ${task.line} will not wait for ${id}; if it should, write (depends: ${id}) on that line`);
    }
  }
  return { proposed, warnings };
}

function mistakesOf(task: PlanTask, byId: ReadonlyMap<string, PlanTask>): string[] {
  const owner = task.id ? byId.get(task.id) : task;
  const twice = owner === task ? [] : [`the id "${task.id}" is already used on line ${owner?.line}`];
  if (task.isTicked) return twice;
  const unknown = task.depends.filter((word) => !byId.has(word) && !ISSUE.test(word) && word !== "none");
  const isReviewLost = !task.needsApproval && /\[ *review *\\?\](?![([:])/i.test(codeMasked(task.detail));
  return [
    ...twice,
    ...task.mistakes,
    ...(isReviewLost ? ["[review] is below the task; move it to the task's own line, or put it in backticks"] : []),
    ...unknown.map((id) => {
      const likely = nearest(id, [...byId.keys()]);
      return `no task has the id "${id}"${likely ? `; did you mean ${likely}?` : ""}`;
    }),
  ];
}

/** The words that follow "depends on", or the like, outside a tag. */
function awaitedInProse({ title, detail }: PlanTask): Set<string> {
  const text = `${codeMasked(title)}\n${codeMasked(detail)}`.toLowerCase();
  const phrases = [...text.matchAll(/\b(blocked by|d\w{3,8})(?=(?: on)?[*: ]+([\p{L}\p{N}_./-]*[\p{L}\p{N}]))/gu)];
  const isMeant = (word: string): boolean => /^(blocked by|deps)$/.test(word) || editDistance(word, "depends") <= 1;
  return new Set(phrases.flatMap(([, word = "", id = ""]) => (isMeant(word) ? [id] : [])));
}

/** A task is still known after one of these has changed: its id, its place, or, if it has an id, its title. */
function keysOf(file: string, tasks: readonly PlanTask[]): Map<PlanTask, string[]> {
  const isUnique = uniqueAmong(tasks.map(({ title }) => folded(title)));
  const seen = new Map<string, number>();
  return new Map(
    tasks.map((task) => {
      const place = JSON.stringify([...task.context, ...lineage(task).map(({ title }) => title)].map(folded));
      seen.set(place, (seen.get(place) ?? 0) + 1);
      const keys = [
        task.id && `id ${task.id}`,
        `place ${place} ${seen.get(place)}`,
        isUnique(folded(task.title)) && `title ${folded(task.title)}`,
      ];
      return [task, keys.flatMap((key) => (key ? [`plan ${file}\n${key}`] : []))];
    }),
  );
}

/** What each open task needs. Nesting adds dependencies too, but none that would go against a written one. */
function dependenciesOf(tasks: readonly PlanTask[], byId: ReadonlyMap<string, PlanTask>): Map<PlanTask, Set<PlanTask>> {
  const written = ({ depends }: PlanTask): PlanTask[] => depends.flatMap((id) => byId.get(id) ?? []);
  const needs = new Map(tasks.map((task) => [task, new Set(task.isTicked ? [] : written(task))]));
  const imply = (task: PlanTask, other: PlanTask): void => {
    const reached = new Set([other]);
    for (const each of reached) for (const next of needs.get(each) ?? []) reached.add(next);
    if (!reached.has(task)) needs.get(task)?.add(other);
  };
  for (const task of tasks) {
    const outer = lineage(task).slice(1);
    const whole = outer.find(({ isTicked }) => !isTicked);
    if (whole) imply(whole, task);
    for (const other of task.isTicked ? [] : outer.flatMap(written)) {
      // What the whole needs from its own parts, the parts do not need from each other.
      if (!lineage(other).some((each) => outer.includes(each))) imply(task, other);
    }
  }
  return needs;
}

function bodyOf({ detail, context, parent }: PlanTask, file: string): string {
  const whole = parent && paragraphs(`Part of: ${parent.title}`, parent.detail);
  const source = `From ${codeSpan(file)}${context.length > 0 ? `, under ${context.join(" › ")}` : ""}`;
  return paragraphs(detail, whole && quoted(whole), source);
}

/** The task, and those that it is nested in, from the inside out. */
function lineage(task: PlanTask): PlanTask[] {
  return task.parent ? [task, ...lineage(task.parent)] : [task];
}
