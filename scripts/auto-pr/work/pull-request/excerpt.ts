import { defuseCode, defuseMarkdown, type Links } from "../../text/defuse.js";
import { firstCharacters } from "../../text/format.js";
import { unlessPastLimit } from "../../text/limits.js";
import { fenced, markdownNodes, rewriteSpans, spanOf } from "../../text/markdown.js";

/** Safe to publish, at most about `length` long, and with its headings below the body's own. */
export function cut(
  markdown: string,
  length: number,
  { links, keepsHeadings }: { links?: Links; keepsHeadings?: boolean } = {},
): string {
  const whole = keepsHeadings ? markdown.trim() : markdown.trim().replace(/^# .*\n+/, "");
  for (let kept = length; ; kept = Math.floor(kept * 0.7)) {
    const part = whole.length > kept ? firstCharacters(whole, kept).replace(/\n[^\n]{0,500}$/, "") : whole;
    const text = unlessPastLimit(
      () => defuseMarkdown(keepsHeadings ? part : withLowerHeadings(part), links),
      (reason) => `*Shown as written: it ${reason}.*\n\n${fenced(defuseCode(part))}`,
    );
    if (text.length > length && kept > 100) continue;
    return part === whole ? text : `${text}\n\n*Cut here to fit GitHub's limit; the rest is in the issue's folder.*`;
  }
}

function withLowerHeadings(markdown: string): string {
  const headings = markdownNodes(markdown).filter((node) => node.type === "heading");
  return rewriteSpans(markdown, headings.map(spanOf), (each) => each.replace(/^##? /, "### "));
}

export function folded(title: string, content: string): string {
  return content && `<details>\n<summary>${title}</summary>\n\n${content}\n\n</details>`;
}
