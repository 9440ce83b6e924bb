// Markdown as a tree of harmless elements. The page builds its DOM from that, so no text is ever parsed as HTML.

import { fromMarkdown } from "mdast-util-from-markdown";
import { gfmTableFromMarkdown } from "mdast-util-gfm-table";
import { gfmTable } from "micromark-extension-gfm-table";
import { LimitError, withinLimits } from "../text/limits.js";
import type { MarkdownNode } from "../text/markdown.js";

type NodeOf<T> = Extract<MarkdownNode, { type: T }>;

export type Piece = string | { tag: string; children: Piece[]; href?: string; start?: number; kind?: string };

/** Parsing holds up every other request, and takes more than linear time on some texts. */
const LONGEST_PARSED = 200_000;
const PATIENCE_SECONDS = 5;
const KEPT = 16;
const DEEPEST = 60;
const BOX = /^\[([ xX\t\u00A0])\][ \t\u00A0]+/;
const BARE_URL = /(\bhttps?:\/\/[^\s<>]*[^\s<>.,;:!?'")\]])/;

const element = (tag: string, children: Piece[], more = {}): Piece => ({ tag, children, ...more });

/** An open page asks for the same few texts every second. */
const recent = new Map<string, Piece[]>();

export function renderMarkdown(text: string): Piece[] {
  const pieces = recent.get(text) ?? render(text);
  recent.delete(text);
  recent.set(text, pieces);
  for (const oldest of [...recent.keys()].slice(0, -KEPT)) recent.delete(oldest);
  return pieces;
}

/** What is too long, too slow to parse or too deeply nested is shown as it was written. */
function render(text: string): Piece[] {
  const asWritten = [element("pre", [text], { kind: "raw" })];
  if (text.length > LONGEST_PARSED) return asWritten;
  const parse = (): MarkdownNode =>
    fromMarkdown(text, { extensions: [gfmTable()], mdastExtensions: [gfmTableFromMarkdown()] });
  try {
    return piecesOf(withinLimits(text, parse, PATIENCE_SECONDS), text);
  } catch (error) {
    if (error instanceof RangeError || error instanceof LimitError) return asWritten;
    throw error;
  }
}

function piecesOf(root: MarkdownNode, source: string): Piece[] {
  const definitions = new Map<string, NodeOf<"definition">>();
  const collect = (node: MarkdownNode, depth: number): void => {
    if (depth > DEEPEST) throw new RangeError("nested too deeply");
    if (node.type === "definition" && !definitions.has(node.identifier)) definitions.set(node.identifier, node);
    if ("children" in node) for (const child of node.children) collect(child, depth + 1);
  };
  collect(root, 0);
  const written = ({ position }: MarkdownNode): string => source.slice(position?.start.offset, position?.end.offset);
  const inside = (node: MarkdownNode): Piece[] =>
    "children" in node ? node.children.flatMap((child) => convert(child, node)) : [];

  const convert = (node: MarkdownNode, parent: MarkdownNode): Piece | Piece[] => {
    switch (node.type) {
      case "text":
        if (parent.type === "link" || parent.type === "linkReference") return node.value;
        return node.value.split(BARE_URL).flatMap((part, i) => (i % 2 ? link(part, [part]) : part || []));
      case "html": {
        const isBlock = ["root", "blockquote", "listItem"].includes(parent.type);
        return isBlock ? element("pre", [node.value], { kind: "raw" }) : node.value;
      }
      case "heading":
        return element(`h${Math.min(node.depth + 1, 6)}`, inside(node));
      case "code":
        return element("pre", [node.value]);
      case "inlineCode":
        return element("code", [node.value]);
      case "list":
        return element(node.ordered ? "ol" : "ul", inside(node), { start: node.start ?? undefined });
      case "listItem": {
        const kind = takeBox(node, written);
        return element("li", inside(node), { kind });
      }
      case "link":
      case "linkReference":
        return link("url" in node ? node.url : definitions.get(node.identifier)?.url, inside(node));
      case "image":
      case "imageReference":
        return link("url" in node ? node.url : definitions.get(node.identifier)?.url, [
          node.alt ? `[image: ${node.alt}]` : "[image]",
        ]);
      case "definition":
        // The agent reads it, so whoever approves the text must be able to.
        return element("pre", [written(node)], { kind: "raw" });
      case "table":
        return table(node, inside);
      default:
        return element(TAGS[node.type] ?? "span", inside(node));
    }
  };
  return inside(root);
}

const TAGS: Partial<Record<MarkdownNode["type"], string>> = {
  paragraph: "p",
  blockquote: "blockquote",
  emphasis: "em",
  strong: "strong",
  break: "br",
  thematicBreak: "hr",
};

function link(url: string | undefined, children: Piece[]): Piece | Piece[] {
  return url && /^https?:\/\//i.test(url) && URL.canParse(url) ? element("a", children, { href: url }) : children;
}

/** Takes a task's box out of the item's text, and says whether it was ticked. */
function takeBox(
  { children: [first] }: NodeOf<"listItem">,
  written: (node: MarkdownNode) => string,
): "done" | "open" | undefined {
  const text = (first?.type === "paragraph" || first?.type === "heading") && first.children[0];
  const mark = text && BOX.exec(written(text))?.[1];
  if (!mark || text.type !== "text") return undefined;
  text.value = text.value.replace(BOX, "");
  return mark.toLowerCase() === "x" ? "done" : "open";
}

function table({ children: rows, align }: NodeOf<"table">, inside: (node: MarkdownNode) => Piece[]): Piece {
  const lines = rows.map(({ children: cells }, row) =>
    element(
      "tr",
      cells.map((cell, i) => element(row === 0 ? "th" : "td", inside(cell), { kind: align?.[i] ?? undefined })),
    ),
  );
  return element("table", [element("thead", lines.slice(0, 1)), element("tbody", lines.slice(1))]);
}
