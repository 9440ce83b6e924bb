// The files that several unfinished plans name. Whether they really collide is for the agent to judge.
import { posix } from "node:path";
import { FILE } from "../artifacts/names.js";
import { oneLine } from "../text/format.js";
import { codeSpan } from "../text/markdown.js";
import type { Source } from "./sources.js";

export interface Overlap {
  path: string;
  issues: string[];
}

const MOST_LINES = 30;
const LONGEST_LINE = 300;

/** The most contested first. `tracked` is every file of the base. */
export function findOverlaps(sources: readonly Source[], tracked: readonly string[]): Overlap[] {
  const byName = new Map<string, string[]>();
  for (const path of tracked) {
    const paths = byName.get(posix.basename(path)) ?? [];
    byName.set(posix.basename(path), paths);
    paths.push(path);
  }
  const named = new Map<string, string[]>();
  for (const { id, artifacts, isUnfinished } of sources) {
    for (const path of isUnfinished ? pathsIn(artifacts[FILE.plan] ?? "", byName) : []) {
      named.set(path, [...(named.get(path) ?? []), id]);
    }
  }
  return Array.from(named, ([path, issues]) => ({ path, issues }))
    .filter(({ issues }) => issues.length > 1)
    .sort((a, b) => b.issues.length - a.issues.length || a.path.localeCompare(b.path, "en"));
}

/** A markdown list of less than 10,000 characters. */
export function listOverlaps(overlaps: readonly Overlap[]): string {
  const lines = overlaps.slice(0, MOST_LINES).map(({ path, issues }) => {
    const start = `- ${codeSpan(oneLine(path, 150))}: `;
    let shown = issues.length;
    while (start.length + issues.slice(0, shown).join(", ").length > LONGEST_LINE) shown--;
    return `${start}${issues.slice(0, shown).join(", ")}${shown < issues.length ? ` and ${issues.length - shown} more` : ""}`;
  });
  return [...lines, ...(overlaps.length > MOST_LINES ? [`- and ${overlaps.length - MOST_LINES} more`] : [])].join("\n");
}

/** The end of a path stands for a file if only one ends so. A new file counts if it has a directory and an extension. */
function pathsIn(plan: string, byName: ReadonlyMap<string, readonly string[]>): Set<string> {
  const words = plan.replace(/\bhttps?:\/\/\S+/g, " ").match(/[\p{L}\p{N}_.@+/-]{1,300}/gu) ?? [];
  const paths = [...new Set(words)].flatMap((written) => {
    const word = written.replace(/^\.?\/|\.+$/g, "");
    const candidates = byName.get(posix.basename(word)) ?? [];
    // A script named `test` or `build` is not meant by the English word.
    if (/^[a-z]*$/.test(word) || word.startsWith(".auto-pr/")) return [];
    if (candidates.includes(word)) return [word];
    const ending = /[./]/.test(word) ? candidates.filter((path) => path.endsWith(`/${word}`)) : [];
    if (ending.length > 0) return ending.length === 1 ? ending : [];
    return /^[^/]+\/.*\.[a-z]\w*$/i.test(word) ? [word] : [];
  });
  return new Set(paths);
}
