// JSON files are changed in place, so that their order, layout and comments stay.
import {
  applyEdits,
  findNodeAtLocation,
  getNodeValue,
  type JSONPath,
  modify,
  type Node,
  parseTree,
} from "jsonc-parser";
import { parseJson } from "../parse.js";
import type { Change, HostFiles } from "./host-files.js";
import { extendList, type Layout, layoutOf, missingFrom } from "./layout.js";

/** Adds to the list at `at`. A list that is not there yet starts with `first`. */
export function addToJsonList(
  host: HostFiles,
  path: string,
  at: JSONPath,
  wanted: readonly string[],
  first: readonly string[] = [],
): Change[] {
  let text = host.read(path) || "{}\n";
  parseJson(path, text);
  const present = nodeAt(text, at);
  const missing = present ? missingFrom([getNodeValue(present)].flat(), wanted) : [...first, ...wanted];
  if (missing.length === 0) return [];
  const added = missing.map((each) => JSON.stringify(each));
  if (present && present.type !== "array") return [{ path, add: `${added.join(", ")} in ${at.join(".")}` }];
  // Package managers and formatters alike give each item in package.json a line.
  const layout = { ...layoutOf(host, text), ...(path === "package.json" && { width: 0 }) };
  text = present ? spreadParents(text, at, layout) : setJson(text, at, [], layout);
  const { offset, length, children = [] } = nodeAt(text, at) as Node;
  const items = children.map((item): [number, number] => [item.offset, item.offset + item.length]);
  return [{ path, content: extendList(text, { open: offset, close: offset + length - 1, items }, added, layout) }];
}

/** Undefined removes the key. A new key comes last, or in its place if the others are sorted. */
export function setJson(text: string, at: JSONPath, value: unknown, layout: Layout): string {
  const { indent, newline } = layout;
  const formattingOptions = {
    insertSpaces: indent[0] === " ",
    tabSize: indent[0] === " " ? indent.length : 2,
    eol: newline,
  };
  const getInsertionIndex = (keys: string[]): number => {
    const isSorted = at.length > 1 && keys.length > 2 && keys.join() === keys.toSorted().join();
    return isSorted ? keys.filter((key) => key < String(at.at(-1))).length : keys.length;
  };
  const bom = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  const body = spreadParents(text.slice(bom.length), at, layout);
  const [edit] = modify(body, at, value, { getInsertionIndex });
  const parent = at.map((_, index) => nodeAt(body, at.slice(0, index))).findLast(Boolean) as Node;
  const margin = /^\{.*\r?\n([ \t]*)/.exec(body.slice(parent.offset, parent.offset + parent.length))?.[1];
  if (!edit || edit.length > 0 || margin === undefined || !edit.content.startsWith(",")) {
    return bom + applyEdits(body, modify(body, at, value, { formattingOptions, getInsertionIndex }));
  }
  // jsonc-parser's own formatting would also spread the line before over several.
  const member = JSON.stringify(JSON.parse(`{${edit.content.slice(1)}}`), null, indent)
    .split("\n")
    .slice(1, -1);
  const content = `,${member.map((line) => newline + margin + line.slice(indent.length)).join("")}`;
  return bom + applyEdits(body, [{ ...edit, content }]);
}

/** Formatters leave an object that has a line for each key as it is, however wide it gets. */
function spreadParents(original: string, at: JSONPath, { indent, newline }: Layout): string {
  return at.reduce<string>((text, _, depth) => {
    const { offset = 0, length = 0, children = [] } = nodeAt(text, at.slice(0, depth)) ?? {};
    if (children.length === 0 || /\n|\/\*.*\*\/ /.test(text.slice(offset, offset + length))) return text;
    const margin = newline + /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1))?.[0];
    const members = children.map((child) => margin + indent + text.slice(child.offset, child.offset + child.length));
    return `${text.slice(0, offset + 1)}${members.join(",")}${margin}${text.slice(offset + length - 1)}`;
  }, original);
}

function nodeAt(text: string, at: JSONPath): Node | undefined {
  return findNodeAtLocation(parseTree(text.replace(/^\uFEFF/, " ")) as Node, at);
}
