import matter from "gray-matter";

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
  const { data } = matter(`---\n${block[1]}---\n`, OPTIONS);
  return { data, body: text.slice(block[0].length).replace(/^\n+/, "") };
}

export function joinFrontMatter({ data, body }: Document): string {
  const defined = Object.fromEntries(Object.entries(data).filter(([, value]) => value !== undefined));
  const head =
    Object.keys(defined).length > 0 ? `${matter.stringify({ content: "" }, defined, OPTIONS).trim()}\n\n` : "";
  return `${head}${body.trimEnd()}\n`;
}
