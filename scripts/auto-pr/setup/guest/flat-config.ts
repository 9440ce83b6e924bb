// ESLint's and xo's flat configuration is a program, so only its usual shapes are edited.
import { type Change, commandsOf, type HostFiles, ownPaths, TOOL } from "./host-files.js";
import { extendList, formatterSettings, type Layout, layoutOf } from "./layout.js";

const EXPORT = "^(?:export default|module\\.exports =)";
/** An array, or a call that takes configurations in any order. */
const LIST = "(?:(?:defineConfig|\\w*[eE]slint\\.config|ts\\.config|withNuxt)\\(\\[?|\\[)";

/** Functions whose first argument is options, among which `ignores` holds for every file. */
const PRESET = /^import \{? ?(\w+) ?\}? from ["'](?:@antfu\/eslint-config|eslint-config-unjs|neostandard)["']/m;

export function ignoreInFlatConfig(host: HostFiles, path: string): Change[] {
  const text = host.read(path) ?? "";
  if (text.includes(TOOL)) return [];
  const settings = formatterSettings(host);
  const code = text.replace(/^\s*(\/\/|\/?\*).*/gm, "");
  const quote = /["']/.exec(code)?.[0] ?? (/singleQuote["']?: *true|"single"/.test(settings) ? "'" : '"');
  const patterns = ownPaths(host, "", "/").map((each) => `${quote}${each}${quote}`);
  const byHand = [{ path, add: `{ ignores: [${patterns.join(", ")}] }, as an entry of its own` }];

  const name = new RegExp(`${EXPORT} (\\w+);?\\s*$`, "m").exec(text)?.[1];
  const [opening, ...others] = text.matchAll(
    new RegExp(`${name ? `^const ${name}(?::[^=]+)? =` : EXPORT} ${LIST}`, "gm"),
  );
  const layout = layoutOf(host, text);
  const { indent, newline } = layout;
  const hasLastCommas =
    /,\s*\n\s*[}\]]/.test(code) ||
    !(/[^\s,;{[]\s*\n\s*[}\]]/.test(code) || /trailingCommas?["']?: *["']none/.test(settings));
  const comma = hasLastCommas ? "," : "";
  if (!opening) {
    const content = inPresetOptions(text, patterns, { ...layout, lastComma: hasLastCommas });
    return content ? [{ path, content }] : byHand;
  }
  if (others.length > 0) return byHand;
  const start = opening.index + opening[0].length;
  const [before, rest] = [text.slice(0, start), text.slice(start)];
  const ignores = ignoresLine(indent + indent, comma, patterns, { ...layout, lastComma: hasLastCommas });
  const entry = [`${indent}{`, ignores, `${indent}}`].join(newline);
  if (/^\r?\n/.test(rest)) return [{ path, content: `${before}${newline}${entry},${rest}` }];

  const [, inside, end] = /^(.*?)((?:\]\)|[\])]);?(?:\r?\n[\s\S]*)?)$/.exec(rest) ?? [];
  const entries = inside === undefined ? undefined : splitEntries(inside);
  if (entries) {
    const lines = [entry, ...entries.map((each) => indent + each)].join(`,${newline}`);
    return [{ path, content: `${before}${newline}${lines}${comma}${newline}${end}` }];
  }
  // A formatter would lay out all that follows anew.
  if (/prettier|biome/.test(settings + commandsOf(host)) || !rest.startsWith("{")) return byHand;
  const hugging = entry.replaceAll(newline + indent, newline).trimStart();
  return [{ path, content: `${before}${hugging}, ${rest}` }];
}

/** Undefined unless the options are missing, or are written out with a line for each. */
function inPresetOptions(text: string, patterns: readonly string[], layout: Layout): string | undefined {
  const { indent, newline, lastComma } = layout;
  const name = PRESET.exec(text)?.[1];
  const call = name && new RegExp(`${EXPORT} ${name}\\((?:(?=\\))|\\s*\\{\\r?\\n(?=([ \\t]+)\\S))`, "m").exec(text);
  if (!call) return undefined;
  const [start, inner] = [call.index + call[0].length, call[1]];
  const insert = (added: string): string => text.slice(0, start) + added + text.slice(start);
  if (!inner) return insert(["{", ignoresLine(indent, lastComma ? "," : "", patterns, layout), "}"].join(newline));
  const options = text.slice(start).split(new RegExp(`^(?!${inner})[ \\t]*\\}`, "m"))[0] ?? "";
  const present = new RegExp(`^${inner}(?:ignores\\b|\\.\\.\\.)(: \\[([^[\\]]*)\\])?`, "m").exec(options);
  if (!present) return insert(ignoresLine(inner, ",", patterns, layout) + newline);
  const [whole, list, inside = ""] = present;
  const strings = /"[^"]*"|'[^']*'/g;
  if (!list || /[^\s,]/.test(inside.replace(strings, ""))) return undefined;
  const close = start + present.index + whole.length - 1;
  const open = close - inside.length - 1;
  const items = Array.from(inside.matchAll(strings), ({ index, 0: item }): [number, number] => [
    open + 1 + index,
    open + 1 + index + item.length,
  ]);
  return extendList(text, { open, close, items }, patterns, layout);
}

function ignoresLine(indent: string, comma: string, patterns: readonly string[], layout: Layout): string {
  const line = `${indent}ignores: []${comma}`;
  const open = line.indexOf("[");
  return extendList(line, { open, close: open + 1, items: [] }, patterns, layout);
}

/** Undefined unless the line's brackets are balanced. */
function splitEntries(line: string): string[] | undefined {
  const entries = [""];
  let depth = 0;
  for (const [token] of line.matchAll(/"[^"]*"|'[^']*'|./g)) {
    depth += Number("([{".includes(token)) - Number(")]}".includes(token));
    if (depth < 0 || token === "/" || token === "`") return undefined;
    entries.push(token === "," && depth === 0 ? "" : entries.pop() + token);
  }
  return depth === 0 ? entries.map((each) => each.trim()).filter(Boolean) : undefined;
}
