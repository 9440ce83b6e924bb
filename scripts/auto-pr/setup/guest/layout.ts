// Lays out what is added to a host's file as its formatter would, so that its format check still passes.
import type { HostFiles } from "./host-files.js";

export interface Layout {
  /** One level. */
  indent: string;
  newline: string;
  /** A list that is wider gets a line for each item. */
  width: number;
  tabWidth: number;
  /** Whether such a list has a comma after its last item. */
  lastComma: boolean;
}

/** Offsets of a list's brackets, and of each item's start and end. */
export interface ListSpan {
  open: number;
  close: number;
  items: [start: number, end: number][];
}

export function layoutOf(host: HostFiles, text: string): Layout {
  const settings = formatterSettings(host);
  const number = (names: string): number =>
    Number(new RegExp(`(?:${names})["']?\\s*[:=]\\s*(\\d+)`).exec(settings)?.[1]);
  const tabWidth = number("tabWidth|indentWidth|tab_width|indent_size") || 2;
  const usesTabs =
    /useTabs["']?: *true|indent_style *= *tab/.test(settings) ||
    (/^biome/m.test(settings) && !/"space"/.test(settings));
  return {
    indent: /^[ \t]+(?=[^\s*])/m.exec(text)?.[0] ?? (usesTabs ? "\t" : " ".repeat(tabWidth)),
    newline: newlineOf(text),
    width: number("printWidth|lineWidth|max_line_length") || 80,
    tabWidth,
    lastComma: false,
  };
}

export function newlineOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

/** The name and text of each file that may hold them, the weakest last. */
export function formatterSettings(host: HostFiles): string {
  const names = host.list(".").filter((name) => /^(\.prettierrc|prettier\.config\.|biome\.json)/.test(name));
  const inManifest = /"prettier": *\{[^}]*/.exec(host.read("package.json") ?? "")?.[0];
  const forAllFiles = /^\[\*\][^[]*/m.exec(host.read(".editorconfig") ?? "")?.[0];
  return [...names.flatMap((name) => [name, host.read(name)]), inManifest, forAllFiles].join("\n");
}

/** `added` are quoted already. Comments stay where they are. */
export function extendList(
  text: string,
  { open, close, items }: ListSpan,
  added: readonly string[],
  layout: Layout,
): string {
  const lineStart = (offset: number): number => text.lastIndexOf("\n", offset - 1) + 1;
  const indentAt = (offset: number): string => /^[ \t]*/.exec(text.slice(lineStart(offset)))?.[0] ?? "";
  const lines = (all: readonly string[], indent: string, lastComma: boolean): string =>
    all
      .map((item, index) => `${indent}${item}${lastComma || index < all.length - 1 ? "," : ""}${layout.newline}`)
      .join("");
  const [lastStart, lastEnd] = items.at(-1) ?? [open, open + 1];
  const inner = indentAt(open) + layout.indent;

  if (lineStart(close) > lastEnd && /^\s*$/.test(text.slice(lineStart(close), close))) {
    const hasComma = /^\s*,/.test(text.slice(lastEnd));
    const comma = hasComma || items.length === 0 ? "" : ",";
    const more = lines(added, items.length > 0 ? indentAt(lastStart) : inner, hasComma);
    return text.slice(0, lastEnd) + comma + text.slice(lastEnd, lineStart(close)) + more + text.slice(lineStart(close));
  }
  const inline = `${text.slice(0, lastEnd)}${items.length > 0 ? ", " : ""}${added.join(", ")}${text.slice(lastEnd)}`;
  const line = /.*/.exec(inline.slice(lineStart(open)))?.[0] ?? "";
  const fits = line.replaceAll("\t", " ".repeat(layout.tabWidth)).length <= layout.width;
  const old = items.map(([start, end]) => text.slice(start, end));
  const isPlain = text.slice(open + 1, close).replace(/[\s,]/g, "") === old.join("").replace(/[\s,]/g, "");
  if (fits || !isPlain) return inline;
  const spread = lines([...old, ...added], inner, layout.lastComma);
  return text.slice(0, open + 1) + layout.newline + spread + indentAt(open) + text.slice(close);
}

/** Those of `wanted` that `present` lacks, however each is anchored, and whether or not it ends in a wildcard. */
export function missingFrom(present: readonly unknown[], wanted: readonly string[]): string[] {
  const bare = (pattern: unknown): string =>
    String(pattern)
      .trim()
      .replace(/^(!?)!?(\.?\/|\*\*\/)?|(\/\**)+$/g, "$1");
  return wanted.filter((pattern) => !present.some((each) => bare(each) === bare(pattern)));
}
