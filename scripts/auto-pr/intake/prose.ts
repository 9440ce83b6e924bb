// Rewrites of imported markdown that leave its code alone.
import { isCode, markdownNodes, rewriteSpans, spanOf } from "../text/markdown.js";

/** An import of 300 rows must not notify 300 people. The agent reads the text without the invisible break. */
export function withoutMentions(markdown: string): string {
  return inProse(markdown, /(?<![A-Za-z0-9])@(?=[\w-])/g, "@\u200B");
}

/** A cell is plain data: a `<div>` in it would not show, and a `<!--` would hide the rest of the template. */
export function withoutHtml(markdown: string): string {
  return markdown.includes("<") ? inProse(markdown, /<(?=[!?/a-z])(?!https?:)/gi, "<\u200B") : markdown;
}

/** The same text, at the same offsets, with `x` in place of code. */
export function codeMasked(markdown: string): string {
  return markdown.includes("`") ? rewriteCode(markdown, (code) => code.replace(/[^\n]/g, "x")) : markdown;
}

/** Front matter is no part of the text. Its lines stay, empty, so that line numbers hold. */
export function withoutFrontMatter(markdown: string): string {
  return markdown.replace(/^---[ \t]*\n[\w-]+:[\s\S]*?\n---[ \t]*$/my, (block) => block.replace(/[^\n]/g, ""));
}

/** GitHub shows a title as it is typed, except for code. */
export function asTitle(markdown: string): string {
  const marks = /\*\*/.test(markdown) ? markdownNodes(markdown).filter(({ type }) => type === "strong") : [];
  // Only stars: `__init__.py` is bold too, as far as markdown knows.
  const stars = marks
    .map(spanOf)
    .filter(({ start }) => markdown[start] === "*")
    .flatMap(({ start, end }) => [start, end - 2])
    .sort((a, b) => a - b)
    .map((start) => ({ start, end: start + 2 }));
  const plain = rewriteSpans(markdown, stars, () => "");
  return inProse(plain, /<!--(?:(?!<!--).)*?-->/g, "")
    .replace(/\s+/g, " ")
    .trim();
}

/** The first line keeps its indentation, which may make it code. */
export function withoutBlankEnds(markdown: string): string {
  return markdown.replace(/^\s*\n/, "").trimEnd();
}

function inProse(markdown: string, pattern: RegExp, replacement: string): string {
  if (markdown.search(pattern) === -1) return markdown;
  const replaced = (prose: string): string => prose.replace(pattern, replacement);
  return rewriteCode(markdown, (code) => code, replaced);
}

function rewriteCode(markdown: string, code: (part: string) => string, prose?: (part: string) => string): string {
  return rewriteSpans(markdown, markdownNodes(markdown).filter(isCode).map(spanOf), code, prose);
}
