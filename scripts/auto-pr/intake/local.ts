// `import --local`: drafts as local tasks, one after another. Their folders and branches are all the state there is.

import { join } from "node:path";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { slugOf, type Task, workOnTask } from "../issue/task.js";
import { listDirectory } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { plural } from "../text/format.js";
import { redact } from "../text/secrets.js";
import { visibleText } from "../work/issue-text.js";
import { branchName, type Host, type Issue } from "../work/job.js";
import { exitCodeOf, haltsAll, type Outcome } from "../work/outcome.js";
import { folderOf } from "../work/places.js";
import { describe, type Identity, type InputFile, type IssueDraft } from "./draft.js";
import { hashesOf, matchDrafts } from "./identity.js";
import { startOf, warnIfBehind } from "./local-start.js";
import { isUnderWay, standingOf, tipOf } from "./local-state.js";
import { type Asker, isApproved, preview } from "./preview.js";

export interface LocalImport {
  file: InputFile;
  /** In dependency order. */
  drafts: readonly IssueDraft[];
  /** The arguments that go on with it. */
  resume: string;
  until?: string;
  /** Called once it is certain that an agent may run. */
  verify(): Promise<void>;
}

const SOURCE = "import ";

/** Previews, asks and runs. Returns the exit code. */
export async function runLocally(call: Asker, host: Host, work: LocalImport): Promise<number> {
  const { drafts } = work;
  const hosted = drafts.find(({ dependsOnIssues }) => dependsOnIssues?.length);
  if (hosted) {
    throw usageProblem(
      `${describe(hosted)} depends on #${hosted.dependsOnIssues?.[0]}, which --local cannot look up`,
      "Remove that dependency, or leave out --local.",
    );
  }
  const issues = issuesOf(host, work);
  const issueOf = (key: string): Issue => issues.get(key) as Issue;
  const finished = new Set<string>();
  const lost = new Set<string>();
  for (const [key, issue] of issues) {
    const standing = await standingOf(host, issue);
    if (standing === "finished") finished.add(key);
    if (standing === "lost") lost.add(key);
  }
  for (const draft of drafts.filter(({ key }) => finished.has(key))) {
    const dependencies = draft.dependsOn.map((key) => ({ issue: issueOf(key), isFinished: finished.has(key) }));
    await warnIfOutdated(host, issueOf(draft.key), taskOf(work.file, draft, issueOf(draft.key), []), dependencies);
  }
  preview(
    call,
    drafts.map((draft) => {
      const issue = issueOf(draft.key);
      const note = `${folderOf(host, issue).names().size > 0 ? "goes on" : "runs"} as ${issue.id}`;
      const settled = finished.has(draft.key) ? `finished as ${issue.id}` : undefined;
      return { draft: { ...draft, labels: [], notes: [note] }, settled };
    }),
  );
  const due = drafts.filter(({ key }) => !finished.has(key));
  if (due.length === 0) call.print("Nothing to run: every task is finished.");
  if (due.length === 0 || !(await isApproved(call, `run ${plural(due.length, "local task")}`))) return 0;
  await work.verify();

  const attempt = async (draft: IssueDraft): Promise<Outcome> => {
    const issue = issueOf(draft.key);
    // Going on would make an empty branch, and take the base's green check for the task's.
    if (lost.has(draft.key)) return lostOutcome(issue, work.file);
    const awaited = draft.dependsOn.filter((key) => !finished.has(key)).map((key) => issueOf(key).id);
    if (awaited.length > 0) return { id: issue.id, state: "skipped", message: `it waits for ${awaited.join(", ")}` };
    const branches: string[] = [];
    for (const { key } of draft.dependsOnTicked ?? []) {
      const name = branchName(issueOf(key));
      if (!finished.has(key) && !(await tipOf(host, issueOf(key)))) continue;
      const text = `${name} is left out, since its task was ticked before it had run to its end`;
      if (isUnderWay(host, issueOf(key))) host.emit({ kind: "warning", id: issue.id, text });
      else branches.push(name);
    }
    branches.push(...draft.dependsOn.map((key) => branchName(issueOf(key))));
    return workOnTask(host, taskOf(work.file, draft, issue, branches), work.until);
  };
  const began = Date.now();
  const outcomes: Outcome[] = [];
  for (const draft of due) {
    const outcome = await attempt(draft);
    host.emit({ kind: "outcome", outcome });
    outcomes.push(outcome);
    if (outcome.state === "done") finished.add(draft.key);
    if (haltsAll(outcome) || outcome.state === "usage" || host.signal.aborted) break;
  }
  host.emit({ kind: "summary", outcomes, held: due.length - outcomes.length, durationMs: Date.now() - began });
  return exitCodeOf(outcomes);
}

/** A finished task is passed over, so the pipeline never sees that it has changed. One that is merged is history. */
async function warnIfOutdated(
  host: Host,
  issue: Issue,
  task: Task,
  dependencies: readonly { issue: Issue; isFinished: boolean }[],
): Promise<void> {
  if (!(await tipOf(host, issue))) return;
  const warn = (what: string): void =>
    host.emit({ kind: "warning", id: issue.id, text: `${what}; to run it again, use --reset ${issue.id}` });
  if (folderOf(host, issue).read(FILE.issue)?.body.trim() !== redact(task.text).trim()) {
    warn(`it is finished, but its text in ${task.file?.typed} has changed`);
  }
  for (const other of dependencies) {
    if (await tipOf(host, other.issue)) await warnIfBehind(host, issue, branchName(other.issue));
    else if (!other.isFinished) warn(`it finished before ${other.issue.id}, which it depends on`);
  }
}

function lostOutcome({ id }: Issue, file: InputFile): Outcome {
  return {
    id,
    state: "failed",
    message: "it did not end well, and its branch is gone",
    remedy: `If you merged it, tick it in ${file.typed}, or remove its row.\nIf not, start it over with --reset ${id}`,
  };
}

/** The hash in a folder's name keeps it the same whichever task ran first. A task that was edited keeps its folder. */
function issuesOf(host: Host, { drafts, resume }: LocalImport): Map<string, Issue> {
  const named = (name: string): Issue => ({ id: `local/${name}`, key: `local/${name}`, resume });
  const names = listDirectory(join(host.clone.root, ARTIFACTS_DIRECTORY, "local"));
  const folders = names.flatMap((name) => {
    const folder = folderOf(host, named(name));
    const source = String(folder.names().has(FILE.issue) && folder.read(FILE.issue)?.facts.source);
    return source.startsWith(SOURCE) ? [{ value: name, hashes: source.slice(SOURCE.length).split(" ") }] : [];
  });
  const all = [...drafts, ...drafts.flatMap(({ dependsOnTicked = [] }) => dependsOnTicked)];
  const known = matchDrafts(all, folders);
  const taken = new Set(known.values());
  // Trying a branch out takes the record from its folder, which leaves only the name to go by.
  const unrecorded = names.filter((name) => !folderOf(host, named(name)).names().has(FILE.issue));
  const oldName = (draft: Identity): string | undefined => {
    const endings = hashesOf(draft).map((hash) => `-${hash.slice(0, 6)}`);
    const fitting = unrecorded.filter((name) => !taken.has(name) && endings.some((ending) => name.endsWith(ending)));
    return fitting.find((name) => name.startsWith(`${slugOf(draft.title)}-`)) ?? fitting[0];
  };
  const newName = (draft: Identity): string => {
    const [hash = ""] = hashesOf(draft);
    const slug = slugOf(draft.title) || "task";
    const name = oldName(draft) ?? `${slug}-${hash.slice(0, taken.has(`${slug}-${hash.slice(0, 6)}`) ? undefined : 6)}`;
    taken.add(name);
    return name;
  };
  for (const draft of all) if (!known.has(draft.key)) known.set(draft.key, newName(draft));
  return new Map([...known].map(([key, name]) => [key, named(name)]));
}

function taskOf(file: InputFile, draft: IssueDraft, issue: Issue, branches: readonly string[]): Task {
  return {
    text: `# ${draft.title}\n\n${visibleText(draft.body)}`,
    file,
    imported: {
      issue,
      source: `${SOURCE}${hashesOf(draft).join(" ")}`,
      startOf: (claim, base) => startOf(claim, base, branches),
    },
  };
}
