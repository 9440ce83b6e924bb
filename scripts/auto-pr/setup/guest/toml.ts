import { unreadable } from "../parse.js";
import type { Change, HostFiles } from "./host-files.js";
import { extendList, type ListSpan, layoutOf, missingFrom } from "./layout.js";

/** A `key = value`, or the header of a table. `key` is the whole dotted path. */
interface Entry {
  key: string;
  table: string;
  isHeader: boolean;
  start: number;
  end: number;
  list?: ListSpan;
}

const TOKEN =
  /"""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*|[^\s"'#[\]{}=,]+|[\S\n]/g;

/** Adds to the list at the dotted `key`. One that would lie in an inline table is left to the operator. */
export function addToTomlList(host: HostFiles, path: string, key: string, wanted: readonly string[]): Change[] {
  let text = host.read(path) ?? "";
  const entries = entriesOf(path, text);
  const table = key.slice(0, key.lastIndexOf("."));
  const name = key.slice(table.length + 1);
  const present = entries.find((entry) => entry.key === key);
  const missing = missingFrom(present?.list?.items.map(([start, end]) => text.slice(start + 1, end - 1)) ?? [], wanted);
  if (missing.length === 0) return [];
  const added = missing.map((each) => JSON.stringify(each));
  const inline = entries.find((entry) => !entry.isHeader && !entry.list && `${key}.`.startsWith(`${entry.key}.`));
  if (inline) {
    const isDone = text.slice(inline.start, inline.end).includes("auto-pr");
    return isDone ? [] : [{ path, add: `${name} = [${added.join(", ")}] in ${table}` }];
  }
  const layout = { ...layoutOf(host, text), width: 80, lastComma: true };
  if (!present) {
    const { newline } = layout;
    const last = entries.findLast(
      (entry) =>
        entry.table === table ||
        (!entry.isHeader && entry.key.startsWith(`${table}.`) && entry.table.length < table.length),
    );
    const line = `${newline}${last ? key.slice(last.table ? last.table.length + 1 : 0) : name} = []`;
    text = last
      ? text.slice(0, last.end) + line + text.slice(last.end)
      : `${text.trimEnd()}${newline}${newline}[${table}]${line}${newline}`;
  }
  const list = entriesOf(path, text).find((entry) => entry.key === key)?.list as ListSpan;
  return [{ path, content: extendList(text, list, added, layout) }];
}

/** The text of the line or lines that set `key`, or that open a table at it or below it. */
export function tomlEntry(host: HostFiles, path: string, key: string): string | undefined {
  const text = host.read(path) ?? "";
  const entry = entriesOf(path, text).find((each) => `${each.key}.`.startsWith(`${key}.`));
  return entry && text.slice(entry.start, entry.end);
}

/** Follows strings, comments and brackets, which is enough to tell where each key and list is. */
function entriesOf(path: string, text: string): Entry[] {
  const entries: Entry[] = [];
  let [table, depth, tokens] = ["", 0, [] as RegExpExecArray[]];
  const refuse = (): Error =>
    unreadable(path, "TOML", `See line ${text.slice(0, tokens[0]?.index).split("\n").length}.`);
  for (const token of `${text}\n`.matchAll(TOKEN)) {
    const [word] = token;
    if (word !== "\n" && !word.startsWith("#")) tokens.push(token);
    depth += Number(word === "[" || word === "{") - Number(word === "]" || word === "}");
    if (depth < 0 || word === '"' || word === "'") throw refuse();
    const [first] = tokens;
    if (word !== "\n" || depth > 0 || !first) continue;
    const words = tokens.map(([each]) => each);
    const [isHeader, equals] = [first[0] === "[", words.indexOf("=")];
    if (!isHeader && (equals < 1 || equals === words.length - 1)) throw refuse();
    const name = (isHeader ? words : words.slice(0, equals)).join("").replace(/["'[\]]/g, "");
    if (isHeader) table = name;
    const end = token.index - Number(text[token.index - 1] === "\r");
    const key = isHeader || !table ? name : `${table}.${name}`;
    entries.push({
      key,
      table,
      isHeader,
      start: first.index,
      end,
      list: isHeader ? undefined : listOf(tokens.slice(equals + 1)),
    });
    tokens = [];
  }
  if (depth > 0) throw refuse();
  return entries;
}

/** Undefined unless the value is a list of strings. */
function listOf([open, ...rest]: RegExpExecArray[]): ListSpan | undefined {
  const close = rest.pop();
  const items = rest.filter(([word]) => word !== ",");
  if (open?.[0] !== "[" || !close || items.some(([word]) => !/^["']/.test(word))) return undefined;
  return {
    open: open.index,
    close: close.index,
    items: items.map((item) => [item.index, item.index + item[0].length]),
  };
}
