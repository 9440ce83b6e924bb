import { posix } from "node:path";
import { isData } from "./paths.js";
import {
  type Block,
  closing,
  type Example,
  type Language,
  nextOutside,
  type Source,
  type Span,
  sourceOf,
  squeezed,
} from "./source.js";

const TEST = /#\[\s*(?:\w+::)*(?:test|rstest|test_case|quickcheck|wasm_bindgen_test)\b/;
const FOR_TESTS = /#\[\s*cfg\(\s*(?:test|all\((?:[^()]*,\s*)?test\b[^\]]*)\s*\)\s*\]/;

export const rust: Language = {
  files: /\.rs$/,
  literals:
    /(\/\/.*|\/\*)|\b[bc]?r(#*)"[\s\S]*?(?:"\2|$)|"(?:\\[\s\S]|[^"\\])*"|'(?:\\.[^'\n]*|[^'\\\n]|[\ud800-\udbff].)'/,
  blocks: ({ code }) =>
    itemsOf(code).map(({ start, end, attributes, head }): Block => {
      const name = /\bfn\s+(\w+)/.exec(head)?.[1] ?? "";
      return { kind: TEST.test(attributes) ? "test" : name ? "helper" : "suite", name, start, end };
    }),
  runs: (to) => !isData(to),
  assertion: /\b(?:(?=\w*assert)\w+!?|panic!)\s*[([{]|#\[(?:case|test_case)\b/g,
  skip: /#!?\[\s*(?:ignore|should_panic|cfg\((?!test\))|cfg_attr(?=\([^\]]*\bignore\b)\()|\bexit\(0\)/g,
  suppression: /(?<=^#!\[)allow\([^)]*\)/gm,
  detector: /\bcfg!\((?:not\()?test\)+|\bcfg\((?:(?:all|any)\()?not\(test\)+/g,
  table: /\bin &?(?:vec!)?\[|\b\w*(?:cases|tests|CASES|TESTS)\b(?::[^=\n]{1,300})? = &?(?:vec!)?\[/g,
  closure: /(?:\|[^|\n]*\|\s*|\bfn\b[^{;]{0,2000})\{/g,
};

interface Item extends Span {
  attributes: string;
  head: string;
  /** The heads of the modules and `impl` blocks around it. */
  within: string;
}

/** Functions and types are not entered: a `#[cfg(test)]` field or statement cannot be moved by itself. */
function itemsOf(code: string, from = 0, to = code.length, within = ""): Item[] {
  const items: Item[] = [];
  const next = (at: number): number => {
    while (at < to && /\s/.test(code.charAt(at))) at++;
    return at;
  };
  for (let start = next(from); start < to; ) {
    let at = start;
    while (code.startsWith("#[", at)) at = next(closing(code, at + 1));
    if (code.startsWith("#![", at)) {
      start = next(closing(code, at + 2));
      continue;
    }
    const isValue = /^(pub(\(.*?\))? +)?(use|static|type|const(?! +(unsafe +)?fn))\b/.test(code.slice(at, at + 40));
    const stop = Math.min(nextOutside(code, at, isValue ? ";" : ";{"), to);
    const end = Math.min(code[stop] === "{" ? closing(code, stop) : stop + 1, to);
    const head = code.slice(at, stop);
    items.push({ start, end, attributes: code.slice(start, at), head, within });
    if (code[stop] === "{" && /^(pub(\(.*?\))? +)?(mod|impl|(?!macro_rules)[\w:]+!\s*$)/.test(head)) {
      items.push(...itemsOf(code, stop + 1, end - 1, `${within}/${squeezed(head)}`));
    }
    start = next(end);
  }
  return items;
}

/** The outermost items that only tests see, and where each container ends. */
export function rustTests({ code, text }: Source): {
  parts: (Span & { key: string; within: string })[];
  ends: Map<string, number>;
} {
  const parts: (Span & { key: string; within: string })[] = [];
  const ends = new Map<string, number>();
  for (const { start, end, attributes, head, within } of itemsOf(code)) {
    if (start < (parts.at(-1)?.end ?? 0)) continue;
    const key = `${within}/${squeezed(head)}`;
    if (
      TEST.test(attributes) ||
      FOR_TESTS.test(attributes) ||
      (attributes.includes("cfg") && /^mod tests?\b/.test(head))
    ) {
      // A doc comment that is left without its item does not compile.
      const before = text.slice(Math.max(0, start - 2000), start);
      const comment = /(?<=^|\n)[ \t]*(\/\/\/.*\r?\n[ \t]*)+$/.exec(before)?.[0].trimStart() ?? "";
      parts.push({ start: start - comment.length, end, key, within });
    } else if (code[end - 1] === "}") ends.set(key, end - 1);
  }
  return { parts, ends };
}

/** Where the modules that `mod name;` declares may lie, without `.rs` or `/mod.rs`. */
export function modulesOf(
  path: string,
  text = "",
): { places: string[]; name: string; isForTests: boolean; condition: string }[] {
  if (!rust.files.test(path)) return [];
  return itemsOf(sourceOf(text, rust).code).flatMap(({ head, attributes, end }) => {
    const name = text[end - 1] === ";" && /\bmod (\w+)\s*$/.exec(head)?.[1];
    if (!name) return [];
    const places = [posix.dirname(path), path.slice(0, -3)].map((directory) => posix.join(directory, name));
    const condition =
      squeezed(attributes)
        .match(/#\[cfg\((?!test\)).*?\]/g)
        ?.join("") ?? "";
    return [{ places, name, isForTests: FOR_TESTS.test(attributes), condition }];
  });
}

export const moduleAt = (path: string): string => path.replace(/(\/mod)?\.rs$/, "");

/** The doc tests that are compiled. One that is also run asks that it "passes". */
export function rustExamples(text: string): Example[] {
  const comments = text.match(/(?:^[ \t]*\/\/[/!].*\r?\n)+/gm) ?? [];
  const fences = comments.flatMap((comment) => [
    ...comment.replace(/^[ \t]*\/\/[/!]|\r/gm, "").matchAll(/^ *```+(?!`)(.*)\n([\s\S]*?)(?:^ *```|(?![\s\S]))/gm),
  ]);
  return fences.flatMap(([, info = "", body = ""]) => {
    if (!/^(\s|,|rust|no_run|should_panic|compile_fail|edition\d+|E\d+)*$/.test(info)) return [];
    const { bare } = sourceOf(body.replace(/^[ \t]*#( |$)/gm, ""), rust);
    const statements = bare
      .split(/[;{}]/)
      .map(squeezed)
      .filter((line) => line && !/^(use|fnmain|externcrate)/.test(line));
    const asks = [...statements, ...(/no_run|should_panic|compile_fail/.test(info) ? [] : ["passes"])];
    return [{ text: `\`\`\`${info}\n${body}\`\`\``, asks }];
  });
}

/** A doc test does the same wherever it stands, so those that `code` has lost go at its end. */
export function withExamples(code: string, donor: string): string {
  const own = rustExamples(code).map(({ asks }) => asks.join());
  const lost = rustExamples(donor).filter(({ asks }) => !own.includes(asks.join()));
  const comment = lost
    .map(({ text }) => `${text.replace(/^ ?(.?)/gm, (_, first) => `///${first && " "}${first}`)}\n`)
    .join("");
  const addition = `\n${comment}#[cfg(doctest)]\nmod earlier_examples {}\n`;
  return comment ? code + (code.includes("\r\n") ? addition.replaceAll("\n", "\r\n") : addition) : code;
}
