import { Problem } from "../system/problem.js";
import { reading } from "../text/limits.js";
import { markdownNodes, plainText } from "../text/markdown.js";
import type { Artifact } from "./facts.js";
import type { Folder } from "./folder.js";
import { FILE } from "./names.js";

/** Worst first. */
export const VERDICTS = ["FAIL", "PASS WITH FIXES", "PASS"] as const;
export const REFRESH_STATUSES = ["NEEDS-ATTENTION", "ADAPTED", "UP-TO-DATE"] as const;

export type Verdict = (typeof VERDICTS)[number];
export type RefreshStatus = (typeof REFRESH_STATUSES)[number];

const LABEL = /^[^\p{L}]{0,12}(?:(?:overall|final|review|refresh) )?(?:status|verdict)\s*(?:[:|=—–-]|$)(.*)$/iu;

export function verdictOf(review: Artifact): Verdict | undefined {
  return statedStatus(review, VERDICTS);
}

export function readVerdict(folder: Folder): Verdict | undefined {
  const review = folder.read(FILE.review);
  return review && reading(FILE.review, () => verdictOf(review));
}

/** A review that a person edited, or that the earlier script left, may have no verdict. That is not a pass. */
export function requireVerdict(folder: Folder): Verdict {
  const verdict = readVerdict(folder);
  if (verdict) return verdict;
  throw new Problem("pause", `${FILE.review} has no verdict`, {
    remedy: "Add a line such as `## Verdict: PASS`, or delete the file to have the review done again.",
  });
}

export function planVerdictOf(review: Artifact): "REVISE" | "APPROVE" | undefined {
  const verdict = statedStatus(review, [
    "REVISE",
    "FAIL",
    "REJECT",
    "CHANGES REQUESTED",
    "APPROVE",
    "APPROVED",
    "PASS",
  ]);
  return verdict && (/^(APPROVE|PASS)/.test(verdict) ? "APPROVE" : "REVISE");
}

export function reproductionStatusOf(artifact: Artifact): "ALREADY FIXED" | "NOT REPRODUCED" | undefined {
  return statedStatus(artifact, ["ALREADY FIXED", "NOT REPRODUCED"]);
}

export function refreshStatusOf(summary: Artifact): RefreshStatus | undefined {
  return statedStatus(summary, REFRESH_STATUSES);
}

/**
 * Reads `## Status: PASS`, `**Status**: PASS`, `- **Verdict:** PASS`, or the value under such a heading, outside code
 * and quotes. Of several, the worst counts. The text wins over front matter, since that is what a person edits.
 */
function statedStatus<T extends string>({ facts, body }: Artifact, values: readonly T[]): T | undefined {
  const lines = markdownNodes(body, (node) => node.type !== "blockquote")
    .filter((node) => node.type === "paragraph" || node.type === "heading")
    .flatMap((node) => plainText(node).replaceAll("\u00A0", " ").split("\n"));
  const stated = lines.map((line, index) => {
    const rest = LABEL.exec(line.slice(0, 300))?.[1];
    return rest === undefined ? undefined : leadingValue(rest.trim() || (lines[index + 1] ?? ""), values);
  });
  return values.find((value) => stated.includes(value)) ?? leadingValue(String(facts.verdict ?? facts.status), values);
}

function leadingValue<T extends string>(text: string, values: readonly T[]): T | undefined {
  const spell = (words: string): string => words.toUpperCase().replace(/[\s_-]+/g, " ");
  const words = spell(text.slice(0, 300)).replace(/^[^\p{L}]+/u, "");
  const value = values.find((candidate) => new RegExp(`^${spell(candidate)}(ED)?(?!\\p{L})`, "u").test(words));
  // "PASS | FAIL" is the list of choices copied from the prompt.
  const listsChoices = new RegExp(`^.{${value?.length}} ?([|/,]|OR) ?(${values.map(spell).join("|")})`).test(words);
  return listsChoices ? undefined : value;
}
