// From the agent's review of somebody's pull request to what GitHub accepts.
import type { NewReview } from "../github/comments.js";
import { defuseCode } from "../text/defuse.js";
import { codeSpan, sectionsOf } from "../text/markdown.js";
import { cut } from "../work/pull-request/excerpt.js";

/** The ranges of new lines that a file's diff shows, each as its first line and its length. */
export type Hunks = Map<string, [start: number, length: number][]>;

const PLACE = /^(\S.*?):(\d{1,7})(?:[-–]\d+)?$/;
const MOST_INLINE = 30;

export function hunksOf(diff: string): Hunks {
  const hunks: Hunks = new Map();
  // Every line inside a hunk has a prefix, so no file's content can look like either header.
  for (const file of diff.split(/(?:^|\n)diff --git /)) {
    const path = /^\+\+\+ b\/(.*?)\t?$/m.exec(file.split(/^@@/m)[0] ?? "")?.[1];
    const headers = file.matchAll(/(?:^|\n)@@ -\S+ \+(\d+)(?:,(\d+))? @@/g);
    if (path)
      hunks.set(
        path,
        Array.from(headers, ([, start, length = "1"]) => [Number(start), Number(length)]),
      );
  }
  return hunks;
}

/** One comment on a line outside the diff would make GitHub refuse them all, so such a finding joins the summary. */
export function reviewOf(markdown: string, hunks: Hunks): Pick<NewReview, "body" | "threads"> {
  const sections = sectionsOf(markdown, PLACE);
  const summary = [markdown.slice(0, sections[0]?.start)];
  const threads: NewReview["threads"] = [];
  for (const { match, text } of sections.filter((section) => section.text)) {
    const [path, line] = [String(match[1]).replace(/^\.\//, ""), Number(match[2])];
    const isShown = hunks.get(path)?.some(([start, length]) => start <= line && line < start + length);
    if (isShown && threads.length < MOST_INLINE) threads.push({ path, line, body: cut(text, 8000) });
    else summary.push(`### ${codeSpan(defuseCode(match[0]))}\n\n${text}`);
  }
  return { body: cut(summary.join("\n\n"), 55_000), threads };
}
