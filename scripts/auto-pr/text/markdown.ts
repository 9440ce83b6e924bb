import { fromMarkdown } from "mdast-util-from-markdown";
import { withinLimits } from "./limits.js";

type Root = ReturnType<typeof fromMarkdown>;
export type MarkdownNode = Root | Root["children"][number];

export interface Span {
  start: number;
  end: number;
}

/** Every node of a document in reading order. `enter` may keep the walk out of a node. Throws past a limit. */
export function markdownNodes(text: string, enter: (node: MarkdownNode) => boolean = () => true): MarkdownNode[] {
  const nodes: MarkdownNode[] = [];
  // The parser would drop a leading byte-order mark, and every offset would be one short.
  const pending: MarkdownNode[] = [withinLimits(text, () => fromMarkdown(text.replace(/^\uFEFF/, " ")))];
  for (let node = pending.pop(); node; node = pending.pop()) {
    nodes.push(node);
    if ("children" in node && enter(node)) for (const child of node.children.toReversed()) pending.push(child);
  }
  return nodes;
}

export function spanOf(node: MarkdownNode): Span {
  return { start: node.position?.start.offset ?? 0, end: node.position?.end.offset ?? 0 };
}

export function plainText(node: MarkdownNode): string {
  if (node.type === "break") return "\n";
  if ("children" in node) return node.children.map(plainText).join("");
  return node.type !== "html" && "value" in node ? node.value : "";
}

export function isCode(node: MarkdownNode): boolean {
  return node.type === "code" || node.type === "inlineCode";
}

/** Rewrites the text inside and outside the spans, which must be in order and must not overlap. */
export function rewriteSpans<S extends Span>(
  text: string,
  spans: readonly S[],
  inside: (part: string, span: S) => string,
  outside: (part: string) => string = (part) => part,
): string {
  let result = "";
  let position = 0;
  for (const span of spans) {
    result += outside(text.slice(position, span.start)) + inside(text.slice(span.start, span.end), span);
    position = span.end;
  }
  return result + outside(text.slice(position));
}

/** The top-level headings that match, each with where it starts and the text up to the next such heading. */
export function sectionsOf(
  markdown: string,
  heading: RegExp,
): { match: RegExpExecArray; start: number; text: string }[] {
  const found = markdownNodes(markdown, (node) => node.type === "root").flatMap((node) => {
    // From the source, since `__init__.py` would otherwise lose its underscores.
    const words = markdown.slice(spanOf(node).start, spanOf(node).end).replace(/^#+|[`*]/g, "");
    const match = node.type === "heading" && heading.exec(words.trim().slice(0, 500));
    return match ? [{ match, ...spanOf(node) }] : [];
  });
  return found.map(({ match, start, end }, i) => ({
    match,
    start,
    text: markdown.slice(end, found[i + 1]?.start).trim(),
  }));
}

export interface Chapter {
  /** As it is written. */
  title: string;
  text: string;
}

/** Cuts a document at its `#` or `##` headings. Deeper headings, and what looks like one in code, stay in the text. */
export function chaptersOf(markdown: string, depth: 1 | 2): { preface: string; chapters: Chapter[] } {
  const headings = markdownNodes(markdown, (node) => node.type === "root")
    .filter((node) => node.type === "heading" && node.depth === depth)
    .map(spanOf)
    .filter(({ start }) => markdown[start] === "#");
  const chapters = headings.map(({ start, end }, i) => ({
    title: markdown.slice(start + depth, end).trim(),
    text: markdown.slice(end, headings[i + 1]?.start).trim(),
  }));
  return { preface: markdown.slice(0, headings[0]?.start).trim(), chapters };
}

/** Those of the parts that have text, with an empty line between them. */
export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

export function fenced(text: string): string {
  const fence = "`".repeat(Math.max(3, longestBacktickRun(text) + 1));
  return `${fence}text\n${text.trimEnd()}\n${fence}`;
}

export function quoted(text: string): string {
  return text.replace(/^/gm, "> ");
}

/** The text of the first top-level heading. */
export function titleIn(markdown = ""): string | undefined {
  return /^# +(.+)/m.exec(markdown)?.[1]?.trim();
}

export function codeSpan(text: string): string {
  const line = text.replace(/\s+/g, " ");
  const ticks = "`".repeat(longestBacktickRun(line) + 1);
  return ticks.length > 1 ? `${ticks} ${line} ${ticks}` : `\`${line}\``;
}

function longestBacktickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}
