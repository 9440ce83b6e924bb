import { visibleText } from "../text/hidden.js";
import { unlessPastLimit } from "../text/limits.js";
import { isCode, markdownNodes, spanOf } from "../text/markdown.js";

export type Command =
  | { name: "revise" | "continue"; notes: string }
  | { name: "refresh" | "merge" | "stop" | "unknown" }
  | { name: "unread"; reason: string };

/** The first line of a comment that starts with `/auto-pr`, outside quotes, lists and code. Notes are all that follows. */
export function parseCommand(body: string): Command | undefined {
  if (!/\/auto-pr/i.test(body)) return undefined;
  return unlessPastLimit(
    () => commandIn(visibleText(body)),
    (reason) => ({ name: "unread", reason }),
  );
}

function commandIn(text: string): Command | undefined {
  const nodes = markdownNodes(text, ({ type }) => type !== "blockquote" && type !== "list");
  const isProse = new Uint8Array(text.length);
  for (const node of nodes) {
    const { start, end } = spanOf(node);
    // A `---` line under a paragraph makes it a heading.
    if (node.type === "paragraph" || node.type === "heading") isProse.fill(1, start, end);
    else if (isCode(node)) isProse.fill(0, start, end);
  }
  for (const match of text.matchAll(/\/(?<=^ *\/)auto-pr(?![\w/.-])[ \t\u00A0:]*([a-z]*)[:,.!]?/gim)) {
    if (!isProse[match.index]) continue;
    const rest = text.slice(match.index + match[0].length);
    const name = match[1]?.toLowerCase();
    if (name === "stop") return { name };
    if (name === "continue" || (name === "revise" && rest.trim())) return { name, notes: ownWords(rest) };
    // "merge after lunch" is not a request to merge now.
    return (name === "refresh" || name === "merge") && !rest.split("\n")[0]?.trim() ? { name } : { name: "unknown" };
  }
  return undefined;
}

/** Whether it says nothing besides its command, and so is no feedback. */
export function isOnlyCommand(body: string): boolean {
  const command = /^\s*\/auto-pr/i.test(body) && parseCommand(body);
  return Boolean(command && ("notes" in command || !body.trim().includes("\n")));
}

/** A reply by e-mail ends in a copy of what it answers, which is no note. */
function ownWords(text: string): string {
  return text.replace(/\nOn [^\n]*(\n[^\n>]*)?wrote:\s*\n>[\s\S]*$/, "").trim();
}
