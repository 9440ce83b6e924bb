// What an insights run writes: `## <kind>: <title>`, a line `Issues: …`, and the finding.
import { oneLine } from "../text/format.js";
import { chaptersOf, markdownNodes, plainText } from "../text/markdown.js";
import type { Source } from "./sources.js";

/** Each kind, and its heading in the report. */
export const KINDS = {
  helper: "Helpers that several issues reinvent",
  boundary: "Boundaries that keep hurting",
  collision: "Plans that will collide",
  template: "Changes to the templates or house rules",
} as const;

type Kind = keyof typeof KINDS;

export interface Finding {
  kind: Kind;
  title: string;
  issues: Source[];
  text: string;
}

/** The templates ask for less, since a model counts badly. */
export const LONGEST_FINDINGS = 15_000;

const ISSUES_LINE = /^[-*\s]{0,9}issues?[*\s]{0,9}:[*\s]{0,9}((?:.*,[ \t]*\n)*.*)/i;

/** `sources` are the issues that may be cited. */
export function parseFindings(
  markdown: string,
  sources: readonly Source[],
): { findings: Finding[]; mistakes: string[] } {
  if (markdown.length > LONGEST_FINDINGS) {
    return { findings: [], mistakes: [`It has ${markdown.length} characters, and the limit is ${LONGEST_FINDINGS}.`] };
  }
  const { preface, chapters } = chaptersOf(markdown, 2);
  const findings: Finding[] = [];
  const mistakes: string[] = [];
  if (chapters.length === 0 && !/^[^\w\n]*no findings\b/im.test(preface)) {
    mistakes.push('It has no heading `## <kind>: <title>`, and does not say "No findings."');
  }
  for (const title of strayHeadings(markdown)) mistakes.push(`"${oneLine(title, 80)}" needs a heading of two \`#\`.`);
  for (const chapter of chapters) {
    const complain = (what: string): number => mistakes.push(`"${oneLine(chapter.title, 80)}" ${what}.`);
    const [, word = "", title = ""] = /^\W*(\w+)[*`]*:[*`]*\s+(\S.*)/.exec(chapter.title) ?? [];
    const kind = (Object.keys(KINDS) as Kind[]).find((each) => each === word.toLowerCase());
    const [line = "", list = ""] = ISSUES_LINE.exec(chapter.text) ?? [];
    const cited = list.split(/[\s,;`*]+/).flatMap((each) => (each === "and" ? [] : each.replace(/\.$/, "") || []));
    const unknown = cited.filter((each) => !sourceNamed(each, sources));
    const issues = [...new Set(cited.flatMap((each) => sourceNamed(each, sources) ?? []))];
    const text = chapter.text.slice(line.length).trim();
    if (!kind) complain(`does not start with a kind and a colon: ${Object.keys(KINDS).join(", ")}`);
    else if (cited.length === 0) complain("has no line `Issues: …` right under its heading");
    else if (unknown.length > 0)
      complain(`cites what is not among the issues given: ${oneLine(unknown.join(", "), 200)}`);
    else if (!text) complain("has no text");
    else findings.push({ kind, title, issues, text });
  }
  return { findings, mistakes };
}

/** With each issue's full name: a `#1` that is plain within a batch may fit several issues of a merge. */
export function formatFindings(findings: readonly Finding[]): string {
  return findings.map((each) => `## ${each.kind}: ${formatFinding(each)}`).join("\n\n") || "No findings.";
}

/** What follows the marks of its heading. */
export function formatFinding({ title, issues, text }: Finding): string {
  return `${title}\n\nIssues: ${issues.map(({ id }) => id).join(", ")}\n\n${text}`;
}

/** Kept apart from parsing, since a finding that was true when it was written is outdated once an issue finishes. */
export function collisionMistakes(findings: readonly Finding[]): string[] {
  return findings
    .filter(
      ({ kind, issues }) => kind === "collision" && (issues.length < 2 || issues.some((each) => !each.isUnfinished)),
    )
    .map(({ title }) => `The collision "${oneLine(title, 80)}" must cite two or more issues, all of them unfinished.`);
}

/** A finding under such a heading would be dropped, or pass unchecked for the end of the one before it. */
function strayHeadings(markdown: string): string[] {
  return markdownNodes(markdown, (node) => node.type === "root")
    .filter((node) => node.type === "heading" && node.depth !== 2)
    .map((node) => plainText(node))
    .filter((title) => Object.keys(KINDS).some((kind) => title.toLowerCase().startsWith(`${kind}:`)));
}

/** `#42` and `app#42` will do where they can mean only one issue. */
function sourceNamed(name: string, sources: readonly Source[]): Source | undefined {
  const wanted = name.toLowerCase();
  const ending = wanted.startsWith("#") ? wanted : `/${wanted}`;
  const matches = sources.filter(({ id }) => `/${id.toLowerCase()}`.endsWith(ending));
  return matches.length === 1 ? matches[0] : undefined;
}
