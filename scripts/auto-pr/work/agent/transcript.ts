import { appendFileSync } from "node:fs";
import type { AgentEvent } from "../../agents/agent.js";
import { firstCharacters, printable } from "../../text/format.js";

const LONGEST_ENTRY = 4000;
const LARGEST_LOG = 4 * 1024 * 1024;
const MARKS: Record<AgentEvent["kind"], string> = { said: "", tool: "> ", "tool-result": "  ", note: "# " };

/** Returns a function that adds an event to a readable log of bounded size. */
export function openTranscript(path: string): (event: AgentEvent) => void {
  let size = 0;
  return ({ kind, text }) => {
    if (size > LARGEST_LOG) return;
    // Cut late, so that a token at the edge is still whole when tokens are taken out.
    const shown = firstCharacters(printable(text.slice(0, 3 * LONGEST_ENTRY)), LONGEST_ENTRY).trimEnd();
    const entry = `${shown}${text.length > LONGEST_ENTRY ? " […]" : ""}`.replace(/^/gm, MARKS[kind]);
    size += Buffer.byteLength(entry) + 2;
    appendFileSync(path, `${entry}\n\n${size > LARGEST_LOG ? "# The log is full; the rest is left out.\n" : ""}`);
  };
}
