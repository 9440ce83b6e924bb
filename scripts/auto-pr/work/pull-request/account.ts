// The part of a description that tells of the change: the agent's summary, in the repository's template if it has one.

import { FILE } from "../../artifacts/names.js";
import { normaliseNewlines } from "../../text/decode.js";
import type { Links } from "../../text/defuse.js";
import { digest, oneLine } from "../../text/format.js";
import { codeSpan, paragraphs } from "../../text/markdown.js";
import type { Evidence } from "../evidence/evidence.js";
import type { Job } from "../job.js";
import { ticksIn, withoutTicks, withPersonsTicks, withTrueBoxes } from "./boxes.js";
import { cut, folded } from "./excerpt.js";
import type { Form } from "./form.js";
import { readSummary } from "./summary.js";
import { fillTemplate } from "./template.js";

export const SUMMARY_HEADING = "## What changed and why";

/** A digest of the text and the ticks as the tool wrote them, the text as it is, and what a person has put below it. */
const MARKED =
  /<!-- auto-pr:account (\w+)-([01]*) -->([\s\S]*?)<!-- auto-pr:account-end -->([\s\S]*?)(?=<!-- auto-pr:|^## Verification)/m;
const MOST_LATER = 10;

interface Given {
  evidence: Evidence;
  form?: Form;
  links: Links;
  room: number;
  /** The body as it is on GitHub. */
  shown?: string;
}

/** Once a person has edited it, theirs stays, and a newer one of the agent's is folded below. */
export function accountOf(job: Pick<Job, "folder" | "disclosure">, given: Given): string {
  const [, mark, ticks = "", shown, below] = MARKED.exec(normaliseNewlines(given.shown ?? "")) ?? [];
  const own = written(job, given);
  const isEdited = shown !== undefined && markOf(shown) !== mark;
  return paragraphs(
    `<!-- auto-pr:account ${isEdited ? `${mark}-${ticks}` : `${markOf(own)}-${ticksIn(own)}`} -->`,
    isEdited ? shown.trim() : withPersonsTicks(own, shown ?? "", ticks),
    "<!-- auto-pr:account-end -->",
    below?.trim(),
    isEdited &&
      markOf(own) !== mark &&
      `<!-- auto-pr:newer -->\n\n${folded("The agent's description of the newest code", own)}`,
  );
}

function written(
  { folder, disclosure }: Pick<Job, "folder" | "disclosure">,
  { evidence, form, links, room }: Given,
): string {
  const { template, later = [], files = [] } = form ?? {};
  const isWithheld = disclosure === "withheld";
  const { text, closeLook, leftOut } = isWithheld
    ? { text: "The issue is private, so its text and the plan are left out." }
    : readSummary(folder);
  const safe = (markdown: string, length: number): string =>
    cut(markdown, length, { links, keepsHeadings: Boolean(template) });
  const point = (name: string, words?: string): string | undefined =>
    words && `**${name}:**${/^\s*([-*+]|\d+\.) |^```/.test(words) ? "\n" : " "}${safe(words, 2000)}`;
  const points = paragraphs(point("Left out", leftOut), point("Needs a close look", closeLook));
  const { status, agent } = folder.read(FILE.refresh)?.facts ?? {};
  const since = [
    ...later.slice(0, MOST_LATER).map((path) => codeSpan(oneLine(path, 120))),
    ...(later.length > MOST_LATER ? [`${later.length - MOST_LATER} more files`] : []),
    ...(status === "ADAPTED" && agent && folder.read(FILE.summary)?.facts.covers !== undefined
      ? ["what the agent adapted to a newer base"]
      : []),
  ];
  const truths = {
    hasPassed: evidence.passed && evidence.parts.length > 0,
    hasTests: evidence.newTests.status !== "not-run",
    files,
  };
  const main = withTrueBoxes(safe(template ? fillTemplate(template, text) : text, room), truths);
  const changed = point("Changed since this was written", since.join(", "));
  if (!isLong(main, template)) return paragraphs(SUMMARY_HEADING, main, changed, points);
  return paragraphs(points, !template && SUMMARY_HEADING, main, changed);
}

/** Whether what follows it is off a reviewer's first screen. */
export function isLong(text: string, template?: string): boolean {
  return Boolean(template) || text.length > 1500 || text.split("\n").length > 24;
}

/** Ticking a box is no edit. */
function markOf(text: string): string {
  return digest(withoutTicks(text).replace(/\s+/g, "")).slice(0, 12);
}
