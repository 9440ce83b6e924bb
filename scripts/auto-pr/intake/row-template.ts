// The template of an import of rows: markdown whose first heading is the title, with `{column}` in it.
import { usageProblem } from "../system/problem.js";
import { isCode, markdownNodes, paragraphs, rewriteSpans, type Span, spanOf } from "../text/markdown.js";
import { headingText } from "./checklist.js";
import type { InputFile } from "./new-issue.js";
import { asTitle, withoutBlankEnds, withoutFrontMatter, withoutHtml, withoutMentions } from "./prose.js";

interface RowTemplate {
  /** As they are spelt between the braces. */
  columns: string[];
  /** Names between braces that are left alone because they are in code. */
  inCode: string[];
  fill(cellOf: (column: string) => string): { title: string; body: string };
}

type Slot = Span & { column: string; isInCode: boolean; isMention: boolean };

const PLACEHOLDER = /(?<!\\)\{([^\S\n]*[^{}\s][^{}\n]*)\}/g;

export function parseRowTemplate({ text: whole, typed }: Pick<InputFile, "text" | "typed">): RowTemplate {
  const text = withoutFrontMatter(whole);
  const heading = markdownNodes(text, ({ type }) => type === "root").find(({ type }) => type === "heading");
  if (!heading) throw usageProblem(`${typed} has no heading`, "Start it with the issues' title: `# Port {module}`.");
  const title = asTitle(headingText(text, heading));
  const { start, end } = spanOf(heading);
  const body = paragraphs(text.slice(0, start).trim(), withoutBlankEnds(text.slice(end)));
  const [titleSlots, bodySlots] = [slotsOf(title, typed), slotsOf(body, typed)];
  const names = (isInCode: boolean): string[] => [
    ...new Set([...titleSlots, ...bodySlots].flatMap((slot) => (slot.isInCode === isInCode ? [slot.column] : []))),
  ];
  // The slots are found before any is filled, so braces in a cell stay as they are.
  const filled = (source: string, slots: readonly Slot[], valueFor: (slot: Slot) => string): string =>
    rewriteSpans(source, slots, (part, slot) => (slot.isInCode ? part : valueFor(slot)));
  return {
    columns: names(false),
    inCode: names(true),
    fill(cellOf) {
      // `@{owner}` mentions its owner whether the cell says `ann` or `@ann`.
      const textOf = ({ column, isMention }: Slot): string =>
        isMention ? cellOf(column).replace(/^@/, "") : cellOf(column);
      return {
        title: filled(title, titleSlots, textOf).replace(/\s+/g, " ").trim(),
        body: filled(body, bodySlots, (slot) => withoutMentions(withoutHtml(textOf(slot)))),
      };
    },
  };
}

function slotsOf(text: string, typed: string): Slot[] {
  const nodes = markdownNodes(text);
  const code = nodes.filter(isCode).map(spanOf);
  const comments = nodes.filter((node) => node.type === "html" && /^<!--.*-->$/s.test(node.value.trim())).map(spanOf);
  return [...text.matchAll(PLACEHOLDER)].flatMap(({ 0: whole, 1: name = "", index: start }) => {
    const end = start + whole.length;
    const touches = (span: Span): boolean => span.start < end && start < span.end;
    if (comments.some(touches)) return [];
    const isInCode = code.some(touches);
    if (!isInCode && text[start - 1] === "{" && text[end] === "}") {
      throw usageProblem(`${typed} has {${whole}}`, `Write ${whole} to fill it in, or put it in backticks to keep it.`);
    }
    return [{ start, end, column: name.trim(), isInCode, isMention: text[start - 1] === "@" }];
  });
}
