import matter from "gray-matter";
import { withinTime } from "./limits.js";

export interface Document {
  data: Record<string, unknown>;
  body: string;
}

const BLOCK = /^---[ \t]*\n([\s\S]*?\n)---[ \t]*(?:\n|$)/;

function refuseCode(): never {
  throw new Error("JavaScript front matter is not allowed");
}

/** gray-matter runs `---js` front matter unless told not to, and caches wrongly unless given options. */
const OPTIONS = { engines: { javascript: refuseCode } };

/** Text that merely starts with a `---` rule is all body. Broken YAML throws. */
export function splitFrontMatter(text: string): Document {
  const block = BLOCK.exec(text);
  if (!block || !/^\s*(#.*\n\s*)*[\w-]+:(\s|$)/.test(block[1] ?? "")) return { data: {}, body: text };
  const { data } = withinTime(block[0], () => matter(`---\n${block[1]}---\n`, OPTIONS));
  refuseExpansion(data, 10 * block[0].length);
  return { data, body: text.slice(block[0].length).replace(/^\n+/, "") };
}

/** With aliases, ten lines of YAML can stand for a billion values. */
function refuseExpansion(data: unknown, most: number): void {
  let size = 0;
  JSON.stringify(data, (_, value) => {
    size += typeof value === "string" ? value.length + 1 : 1;
    if (size > most) throw new Error("its aliases make it larger than the limit of ten times its length");
    return value;
  });
}

export function joinFrontMatter({ data, body }: Document): string {
  const defined = Object.fromEntries(Object.entries(data).filter(([, value]) => value !== undefined));
  const head =
    Object.keys(defined).length > 0 ? `${matter.stringify({ content: "" }, defined, OPTIONS).trim()}\n\n` : "";
  return `${head}${body.trimEnd()}\n`;
}
