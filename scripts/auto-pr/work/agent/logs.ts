// What a run leaves in `logs/`: its transcript, and what it was denied, so that later runs do not pay to find out again.
// Denials are not in runs.jsonl, which `shared` puts on the remote even for a private issue.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import type { AgentEvent, Denial, Shell } from "../../agents/agent.js";
import { parseLine } from "../../agents/common/json.js";
import { readIfPresent } from "../../system/files.js";
import { digest, firstCharacters, printable, printableLine } from "../../text/format.js";

const MOST_SHOWN = 12;
const LONGEST_ACTION = 160;

const LONGEST_ENTRY = 4000;

const LARGEST_LOG = 4 * 1024 * 1024;

const MARKS: Record<AgentEvent["kind"], string> = { said: "", tool: "> ", "tool-result": "  ", note: "# " };

/** Each is noted with a digest of the permissions that it was denied under. */
export function recordDenials(folder: string, permissions: string, actions: readonly string[]): void {
  for (const action of [...new Set(actions)].slice(-MOST_SHOWN)) {
    const entry = { under: digest(permissions).slice(0, 12), action: printableLine(action, LONGEST_ACTION) };
    appendFileSync(fileOf(folder), `\n${JSON.stringify(entry)}`);
  }
}

/** The latest, one a line. Under other permissions a denial may no longer hold, so those are left out. */
export function earlierDenials(folder: string, permissions: string): string | undefined {
  const under = digest(permissions).slice(0, 12);
  const entries = String(readIfPresent(fileOf(folder)) ?? "")
    .split("\n")
    .map((line) => parseLine<{ under: string; action: string }>(line));
  const actions = entries.filter((entry) => entry.under === under).map(({ action }) => action);
  return [...new Set(actions)].slice(-MOST_SHOWN).join("\n") || undefined;
}

/** The change of settings that would allow what a run was denied, if there is one. */
export function remedyFor(denials: readonly Denial[], shell: Shell): string | undefined {
  const open = denials.filter(({ action }) => !/\b(git push|gh)( |$)/.test(action));
  // The operator's rules hold for writing runs, and add no command to a free shell.
  const helps = (rule: string): boolean => shell === "listed" || (shell === "free" && !rule.startsWith("Bash"));
  const rules = [...new Set(open.flatMap(({ rule }) => (rule && helps(rule) ? [JSON.stringify(rule)] : [])))];
  const ways = [
    open.length > 0 && (shell === "listed" || shell === "history") && 'set `shell: "free"` in the settings',
    rules.length > 0 && `add ${rules.slice(0, 8).join(", ")} to permissions.allow in .claude/settings.json`,
  ].filter(Boolean);
  return ways.length > 0 ? `If that is safe, ${ways.join(", or ")}.` : undefined;
}

function fileOf(folder: string): string {
  return join(folder, "logs", "denials.jsonl");
}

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
