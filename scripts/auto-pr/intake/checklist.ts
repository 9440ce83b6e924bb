// The tasks of a markdown plan, each with what stands below it and above it.
import { stripVTControlCharacters } from "node:util";
import { type MarkdownNode, markdownNodes, paragraphs, rewriteSpans, type Span, spanOf } from "../text/markdown.js";
import { asTitle, withoutBlankEnds, withoutFrontMatter } from "./prose.js";
import { parseTaskLine, type TaskLine } from "./task-line.js";

export interface PlanTask extends TaskLine {
  line: number;
  isTicked: boolean;
  /** The headings and plain list items that it stands under, outermost first. */
  context: string[];
  /** The task that it is nested in. */
  parent?: PlanTask;
}

const BOX = /^\[([ xX\t\u00A0])\](?:[ \t\u00A0]+|(?=[[(*\p{L}]))(?!\([^)\s]*\))(?=\S)/u;
const MARGIN = /^[ \t\u00A0>]*(?:(?:[-*+]|\d+[.)]|#+)[ \u00A0]+)?/gm;
/** Also a box in a heading, in bold or escaped, and the marks that note-taking apps have for "in progress". */
const NEAR_MISS = /^[\s>]*(?:(?:[-*+•–]|\d+[.)]|#+)\s*)?(?:\*\*)?(?:\\?\[(?:\s*|[/~>?!-])\\?\]|☐)\s*[^\s:]/;
const CLOSED_BLOCK = /^\s*(?:(```|~~~).*\n[\s\S]*\1\s*$|<!--[\s\S]*-->)/;

/**
 * Tasks at any depth, in reading order. A box in a code block or an HTML comment is not a task. `nearMisses` are the
 * lines that look as if they were meant as open tasks.
 */
export function parseChecklist(markdown: string): { tasks: PlanTask[]; nearMisses: number[] } {
  // Text pasted from a page has no-break spaces, and from a terminal colour codes. Either would hide a bullet.
  const text = withoutFrontMatter(stripVTControlCharacters(markdown)).replace(MARGIN, (margin) =>
    margin.replaceAll("\u00A0", " "),
  );
  const [root, ...nodes] = markdownNodes(text, ({ type }) => type !== "paragraph");
  const tasks: PlanTask[] = [];
  const walk = (node: MarkdownNode, context: string[], parent?: PlanTask): void => {
    const task = readTask(text, node);
    if (task) tasks.push({ ...task, context, parent });
    const inner = task ? tasks.at(-1) : parent;
    const [first] = childrenOf(node);
    const isGroup = !task && node.type === "listItem" && first?.type === "paragraph";
    const below = isGroup ? [...context, asTitle(sourceOf(text, first))] : context;
    for (const child of childrenOf(node)) walk(child, below, inner);
  };
  const headings: string[] = [];
  for (const node of childrenOf(root as MarkdownNode)) {
    if (node.type === "heading") {
      headings.length = node.depth - 1;
      headings.push(asTitle(headingText(text, node)));
    } else walk(node, headings.filter(Boolean));
  }

  const read = new Set(tasks.map(({ line }) => line));
  for (const node of nodes.filter((each) => /^(code|html)$/.test(each.type))) {
    // A task that is indented too far becomes a code block by accident, as does one below a fence left open.
    if (!CLOSED_BLOCK.test(sourceOf(text, node))) continue;
    for (let line = node.position?.start.line ?? 0; line <= (node.position?.end.line ?? 0); line++) read.add(line);
  }
  const nearMisses = text.split("\n").flatMap((line, i) => (NEAR_MISS.test(line) && !read.has(i + 1) ? [i + 1] : []));
  return { tasks, nearMisses };
}

/** A heading's words as they were typed. */
export function headingText(text: string, heading: MarkdownNode): string {
  const parts = "children" in heading ? heading.children.map(spanOf) : [];
  return text.slice(parts[0]?.start ?? 0, parts.at(-1)?.end ?? 0);
}

function readTask(text: string, item: MarkdownNode): Omit<PlanTask, "context"> | undefined {
  const opening = openingOf(text, item);
  if (!opening) return undefined;
  const { first, words, box } = opening;
  const { start, end } = spanOf(first);
  const margin = text.slice(text.lastIndexOf("\n", start) + 1, start);
  const own = parseTaskLine(outdent(words.slice(box[0].length), margin).replace(/\n[ \t]+/g, "\n"));
  const nested = nestedTasks(text, item).map((span) => ({
    start: Math.max(text.lastIndexOf("\n", span.start), end) - end,
    end: span.end - end,
  }));
  const below = rewriteSpans(text.slice(end, spanOf(item).end), nested, () => "");
  const detail = paragraphs(own.detail, withoutBlankEnds(outdent(below, margin)));
  return { ...own, detail, line: first.position?.start.line ?? 0, isTicked: /x/i.test(box[1] ?? "") };
}

function openingOf(
  text: string,
  item: MarkdownNode,
): { first: MarkdownNode; words: string; box: RegExpExecArray } | undefined {
  const first = item.type === "listItem" ? item.children[0] : undefined;
  // A `---` line under a task makes its text a heading; it is a task all the same.
  if (first?.type !== "paragraph" && first?.type !== "heading") return undefined;
  const words = first.type === "heading" ? headingText(text, first) : sourceOf(text, first);
  const box = BOX.exec(words);
  return box ? { first, words, box } : undefined;
}

function nestedTasks(text: string, node: MarkdownNode): Span[] {
  return childrenOf(node).flatMap((child) => (openingOf(text, child) ? [spanOf(child)] : nestedTasks(text, child)));
}

/** Takes from each line but the first the indentation, and the quote marks, of the item that it is in. */
function outdent(text: string, margin: string): string {
  const advance = (column: number, character: string): number => column + (character === "\t" ? 4 - (column % 4) : 1);
  const width = [...margin].reduce(advance, 0);
  return text.replace(margin.includes(">") ? /\n([ \t>]+)/g : /\n([ \t]+)/g, (_, indent: string) => {
    let [column, taken] = [0, 0];
    while (taken < indent.length && column < width) column = advance(column, indent[taken++] as string);
    return `\n${indent.slice(taken)}`;
  });
}

function childrenOf(node: MarkdownNode): MarkdownNode[] {
  return "children" in node && node.type !== "paragraph" ? node.children : [];
}

function sourceOf(text: string, node: MarkdownNode): string {
  return text.slice(spanOf(node).start, spanOf(node).end);
}
