import { normaliseNewlines } from "./decode.js";
import { isCode, type MarkdownNode, markdownNodes, plainText, rewriteSpans, spanOf } from "./markdown.js";

const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Bidi_Control}\uFFF9-\uFFFB]+|[^\P{Cc}\n\t]+/gu;
/** One joiner or selector after a non-ASCII character is spelling: emoji, Persian and Indic scripts need it. */
const SPELLING = /^(?:\uFE0F\u200D?|\u200C|\u200D|\uFE0E)$/;
const MAY_HIDE = /<!--|\]:|!\[|\]\(|<(?:img|a)\s/i;
const TAG = /<(?:img|a)\s(?:"[^"]*"?|'[^']*'?|[^"'>]+)*/gi;
const ATTRIBUTE = /\s([\w-]+)\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>]*)/g;

export function visibleText(text: string): string {
  return removeHiddenText(normaliseNewlines(text)).trimEnd();
}

/** Removes what a person reading the rendered markdown cannot see. Code is left exactly as it is. */
export function removeHiddenText(markdown: string): string {
  let text = markdown;
  // Taking one thing out can join the pieces of another.
  for (let pass = 0; pass < 4; pass++) {
    const next = removeOnce(text);
    if (next === text) break;
    text = next;
  }
  return text;
}

export function removeInvisible(text: string): string {
  return text.replace(INVISIBLE, (run: string, at: number) =>
    SPELLING.test(run) && text.charCodeAt(at - 1) > 0x7f ? run : "",
  );
}

function removeOnce(text: string): string {
  if (!MAY_HIDE.test(text) && removeInvisible(text) === text) return text;
  const nodes = markdownNodes(text);
  const used = new Set(nodes.flatMap((node) => (node.type.endsWith("Reference") ? [identifierOf(node)] : [])));
  const spans: { start: number; end: number; visible: string }[] = [];
  for (const node of nodes) {
    const span = spanOf(node);
    if (span.start < (spans.at(-1)?.end ?? 0)) continue;
    const visible = visiblePart(node, text.slice(span.start, span.end), used);
    if (visible !== undefined) spans.push({ ...span, visible });
  }
  return rewriteSpans(text, spans, (_, span) => span.visible, removeInvisible);
}

/** Undefined for a node that hides nothing itself. */
function visiblePart(node: MarkdownNode, source: string, used: ReadonlySet<string>): string | undefined {
  if (isCode(node)) return source;
  if (node.type === "html") return removeInvisible(visibleHtml(source));
  if (node.type === "image" && (node.alt || node.title)) return `![](${node.url})`;
  if (node.type === "link" && node.title) return `[${plainText(node)}](${node.url})`;
  if (node.type !== "definition" || node.identifier.startsWith("^")) return undefined;
  if (!used.has(node.identifier)) return "";
  return node.title ? `[${node.label}]: ${node.url}` : undefined;
}

function visibleHtml(html: string): string {
  return html
    .replace(/<!--(?:-?>|[\s\S]*?(?:-->|$))/g, "")
    .replace(TAG, (tag) => tag.replace(ATTRIBUTE, (whole, name) => (/^(?:alt|title)$/i.test(name) ? "" : whole)));
}

function identifierOf(node: MarkdownNode): string {
  return "identifier" in node ? node.identifier : "";
}
