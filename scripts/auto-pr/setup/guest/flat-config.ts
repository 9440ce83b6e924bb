// ESLint's and xo's flat configuration is a program, so only its usual shapes are edited.
import { type Change, commandsOf, type Host, ownPaths, TOOL } from "./host.js";
import { extendList, formatterSettings, layoutOf } from "./layout.js";

const EXPORT = "^(?:export default|module\\.exports =)";
/** An array, or a call that takes configurations in any order. */
const LIST = "(?:(?:defineConfig|\\w*[eE]slint\\.config|ts\\.config|withNuxt)\\(\\[?|\\[)";

export function ignoreInFlatConfig(host: Host, path: string): Change[] {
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
  if (!opening || others.length > 0) return byHand;
  const start = opening.index + opening[0].length;
  const [before, rest] = [text.slice(0, start), text.slice(start)];

  const layout = layoutOf(host, text);
  const { indent, newline } = layout;
  const hasLastCommas =
    /,\s*\n\s*[}\]]/.test(code) ||
    !(/[^\s,;{[]\s*\n\s*[}\]]/.test(code) || /trailingCommas?["']?: *["']none/.test(settings));
  const comma = hasLastCommas ? "," : "";
  const line = `${indent}${indent}ignores: []${comma}`;
  const open = line.indexOf("[");
  const ignores = extendList(line, { open, close: open + 1, items: [] }, patterns, {
    ...layout,
    lastComma: hasLastCommas,
  });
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
