// `issues.md`: the agent's split of a brain dump, which a person may edit. Each issue is `# Title`, its fields, its text.
import { named, sameName } from "../github/pages.js";
import { findCycles, parseDependencies } from "../queue/dependencies.js";
import { defuseMarkdown, defuseRaw } from "../text/defuse.js";
import { oneLine } from "../text/format.js";
import { type Chapter, chaptersOf, type MarkdownNode, markdownNodes, plainText } from "../text/markdown.js";
import type { NewIssue } from "./new-issue.js";

export interface Rules {
  /** Those of the repository. */
  labels: readonly { name: string }[];
  triggerLabel: string;
  /** From `--label`. Every issue gets these. */
  givenLabels: readonly string[];
  /** Left out for a split that was accepted earlier, since issues have been closed in the meantime. */
  openIssues?: readonly { number: number }[];
}

interface Split {
  /** What the agent tells the author. */
  remarks: string;
  /** Their keys are the ids in the file. */
  proposed: NewIssue[];
  mistakes: string[];
}

const MOST_ISSUES = 50;
const LONGEST = { title: 200, body: 30_000 };
const FIELDS = ["id", "labels", "depends", "duplicates"];
const FIELD = /^([-*] +)?\*{0,2}([a-z][a-z ]{0,20})\*{0,2}:\*{0,2}(.*)$/i;
const ID = /^[a-z][a-z0-9-]{0,59}$/;
const NUMBER = /^#?([1-9]\d{0,8})$/;

export function parseSplit(markdown: string, rules: Rules): Split {
  const { preface: remarks, chapters } = chaptersOf(markdown, 1);
  const refuse = (mistake: string): Split => ({ remarks, proposed: [], mistakes: [mistake] });
  if (chapters.length > MOST_ISSUES) return refuse(`It has ${chapters.length} issues; the limit is ${MOST_ISSUES}.`);
  if (chapters.length === 0 && !/^[^\w\n]*no issues\b/im.test(remarks)) {
    return refuse('It has no `# Title` heading, and does not say "No issues."');
  }
  const mistakes: string[] = [];
  const complainOf = (title: string) => (what: string) => void mistakes.push(`"${oneLine(title, 60)}" ${what}.`);
  const proposed = chapters.map((chapter) => readIssue(chapter, rules, complainOf(chapter.title)));
  const ids = proposed.map(({ key }) => key);
  for (const [index, { key, title, dependsOn }] of proposed.entries()) {
    const complain = complainOf(title);
    if (key && ids.indexOf(key) < index) complain(`has the id ${key}, as an earlier issue does`);
    for (const id of dependsOn)
      if (!ids.includes(id)) complain(`depends on "${oneLine(id, 60)}", which is no id in the file`);
  }
  const [cycle] = findCycles(new Map(proposed.map(({ key, dependsOn }) => [key, dependsOn]))).values();
  if (cycle) mistakes.push(`The dependencies form a cycle: ${cycle.join(" → ")}.`);
  // Otherwise an issue whose heading is too deep would pass for a remark, and be left out.
  if (hasCriteria(remarks)) mistakes.push("It has acceptance criteria before the first `# Title` heading.");
  return { remarks, proposed, mistakes };
}

/** Such a label sets the loop to work, or steers it, which only the operator may do. */
export function isOwnLabel(name: string, triggerLabel: string): boolean {
  return sameName(name, triggerLabel) || name.toLowerCase().startsWith(`${triggerLabel.toLowerCase()}:`);
}

function readIssue(chapter: Chapter, rules: Rules, complain: (what: string) => void): NewIssue {
  const { fields, text } = readFields(chapter.text, complain);
  const [key = "", ...moreIds] = fields.get("id") ?? [];
  if (!ID.test(key) || moreIds.length > 0)
    complain("needs a line `- id: …` with one id of small letters, digits and hyphens");
  const title = defuseRaw(chapter.title).trim();
  if (!title || title.length > LONGEST.title) complain(`needs a title of 1 to ${LONGEST.title} characters`);
  const body = defuseMarkdown(text);
  if (body.length > LONGEST.body) complain(`is longer than ${LONGEST.body} characters`);
  if (!hasCriteria(text)) complain("has no list under a heading `## Acceptance criteria`");
  // Otherwise an issue whose heading is too deep, or mistyped, would pass for the end of the one before it.
  if (blocksOf(text).filter(isCriteriaHeading).length > 1)
    complain("has acceptance criteria twice; start each issue with a `# Title` heading");
  if (parseDependencies({ repo: "", body }).length > 0)
    complain("has a dependency in its text, not in its `- depends:` line");

  const numbersIn = (field: string, values: readonly string[]): number[] =>
    [...new Set(values.map((value) => Number(NUMBER.exec(value)?.[1])))].filter((number) => {
      const isOpen = rules.openIssues?.some((issue) => issue.number === number) ?? true;
      if (!number) complain(`has something other than an issue's number in its \`${field}\` line`);
      else if (!isOpen) complain(`has #${number} in its \`${field}\` line, which is not an open issue`);
      return number;
    });
  const depends = fields.get("depends") ?? [];
  const numbers = depends.filter((value) => NUMBER.test(value));
  const duplicates = numbersIn("duplicates", fields.get("duplicates") ?? []).map((number) => `#${number}`);
  return {
    key,
    title,
    // With --yes nobody reads the preview, so the issue says it too.
    body: duplicates.length > 0 ? `This may duplicate ${duplicates.join(", ")}.\n\n${body}` : body,
    labels: labelsFor(fields.get("labels") ?? [], rules, complain),
    dependsOn: [...new Set(depends.filter((value) => !NUMBER.test(value)))],
    dependsOnIssues: numbersIn("depends", numbers),
    notes: duplicates.map((reference) => `may duplicate ${reference}`),
  };
}

function readFields(
  chapter: string,
  complain: (what: string) => void,
): { fields: Map<string, string[]>; text: string } {
  const lines = chapter.split("\n");
  const fields = new Map<string, string[]>();
  let at = 0;
  for (; at < lines.length; at++) {
    if (!lines[at]?.trim()) continue;
    const [, bullet, word = "", list = ""] = FIELD.exec(lines[at] ?? "") ?? [];
    const name = word.toLowerCase().replace(/ on$/, "");
    const field = FIELDS.find((each) => each === name || each === `${name}s`);
    if (!field && !(bullet && lines[at - 1]?.trim())) break;
    const values = list.split(",").map((value) => value.replaceAll("`", "").trim());
    if (field)
      fields.set(field, [...(fields.get(field) ?? []), ...values.filter((value) => !/^(none|-|)$/i.test(value))]);
    else complain(`has the field "${word}", which is not one of: ${FIELDS.join(", ")}`);
  }
  return { fields, text: lines.slice(at).join("\n") };
}

function labelsFor(wanted: readonly string[], rules: Rules, complain: (what: string) => void): string[] {
  const chosen = wanted.flatMap((name) => {
    if (rules.givenLabels.some((given) => sameName(given, name))) return [];
    const label = named(rules.labels, name);
    if (isOwnLabel(name, rules.triggerLabel))
      complain(`has the label ${oneLine(name, 60)}, which only --label may set`);
    else if (!label) complain(`has the label "${oneLine(name, 60)}", which the repository lacks`);
    else return [label.name];
    return [];
  });
  return [...new Set([...chosen, ...rules.givenLabels])];
}

function hasCriteria(text: string): boolean {
  const nodes = blocksOf(text);
  const at = nodes.findIndex(isCriteriaHeading);
  const next = at < 0 ? undefined : nodes.slice(at + 1).find(({ type }) => type === "list" || type === "heading");
  return next?.type === "list" && /[\p{L}\p{N}]/u.test(plainText(next));
}

function isCriteriaHeading(node: MarkdownNode): boolean {
  return node.type !== "code" && /^acceptance criteria:?$/i.test(plainText(node).trim());
}

function blocksOf(text: string): MarkdownNode[] {
  return markdownNodes(text, (node) => node.type === "root").slice(1);
}
