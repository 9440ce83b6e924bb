// The worktrees of clones that are gone. Such a clone may only have been moved or unmounted, and its worktree may hold
// the one copy of some work, so each is kept for a while after it is first noticed.
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { linkIn, scratchOf } from "../../git/worktree.js";
import { listDirectory, removeIfEmpty } from "../../system/files.js";
import { leniently } from "../../system/lenient.js";
import { DAY } from "../../system/time.js";
import { localTime } from "../../text/format.js";
import { removeEmptyAbove, stateDirectory } from "./place.js";

const KEPT_MS = 30 * DAY;

/** Removes those whose time is up. Returns a sentence for each that is still kept. */
export function sweepAbandoned(now = Date.now()): string[] {
  // What another clone left is no reason for this one to stop.
  const below = (directory: string): string[] =>
    (leniently(() => listDirectory(directory)) ?? []).map((name) => join(directory, name));
  const clones = below(stateDirectory());
  const repos = clones.flatMap(below);
  // One that has just been made is about to be used.
  const idle = [...repos, ...clones].filter((each) => leniently(() => now - statSync(each).mtimeMs > DAY));
  const kept = repos.flatMap(below).flatMap((path) => leniently(() => sweep(path, now)) ?? []);
  for (const directory of idle) removeIfEmpty(directory);
  return kept;
}

function sweep(path: string, now: number): string[] {
  const isLitter = path.endsWith(".removed") || (path.endsWith(".scratch") && !existsSync(path.replace(/\.\w+$/, "")));
  if (isLitter) rmSync(path, { recursive: true, force: true });
  const link = linkIn(path);
  const marker = join(scratchOf(path), ".abandoned");
  if (!link || existsSync(link)) {
    rmSync(marker, { force: true });
    return [];
  }
  mkdirSync(scratchOf(path), { recursive: true });
  if (!existsSync(marker)) writeFileSync(marker, "");
  const until = statSync(marker).mtimeMs + KEPT_MS;
  if (now < until) {
    const clone = link.replace(/(\/\.git)?\/worktrees\/[^/]+$/, "");
    const day = localTime(new Date(until)).slice(0, 10);
    return [
      `${path}/ is left from a clone that was at ${clone}. Run auto-pr in that clone if it has moved; otherwise this is deleted after ${day}`,
    ];
  }
  for (const each of [path, scratchOf(path)]) rmSync(each, { recursive: true, force: true });
  removeEmptyAbove(path);
  return [];
}
