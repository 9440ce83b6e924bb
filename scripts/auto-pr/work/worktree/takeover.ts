// Worktrees that are not where they belong (after an upgrade, a change to `worktrees`, or a move of the clone), and
// those of clones that are gone.
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FORMER_DIRECTORY, type Recorded, recordedWorktrees, relocate } from "../../git/relocate.js";
import { companionsOf, findWorktree, linkIn, scratchOf } from "../../git/worktree.js";
import { listDirectory, removeIfEmpty } from "../../system/files.js";
import { leniently } from "../../system/lenient.js";
import { DAY } from "../../system/time.js";
import { localTime } from "../../text/format.js";
import { type Host, lockIssue } from "../job.js";
import { makeRoomFor, makeWorktreesDirectory, removeEmptyAbove, stateDirectory, worktreePath } from "./place.js";

const KEPT_MS = 30 * DAY;

/** For every issue that no other process is working on, paused ones too. */
export async function takeOverAll(host: Host): Promise<void> {
  for (const key of new Set(misplaced(host).map(issueKeyOf))) {
    const lock = await lockIssue(host, key, { leavesDead: true });
    if (lock.kind === "held") await takeOver(host, key).finally(lock.release);
  }
}

/** Call it while holding the issue's lock. */
export async function takeOver(host: Host, key: string): Promise<void> {
  for (const found of misplaced(host).filter((each) => issueKeyOf(each) === key)) {
    const destination = worktreePath(host, found.key);
    makeWorktreesDirectory(host);
    if (found.path !== destination) await makeRoomFor(host, found.key);
    await relocate(host.clone, found, destination);
    findWorktree(host.clone, destination)?.note({ clone: host.clone.root });
    host.emit({ kind: "note", text: `the worktree of ${found.key} is now ${destination}/, with all that was in it` });
    removeEmptyAbove(found.path);
    const former = join(host.clone.root, FORMER_DIRECTORY);
    if (listDirectory(former).join() === ".gitignore") rmSync(former, { recursive: true });
  }
}

function misplaced(host: Host): Recorded[] {
  return recordedWorktrees(host.clone, host.worktrees).filter(
    ({ key }) => !findWorktree(host.clone, worktreePath(host, key)),
  );
}

/** A scratch worktree has its issue's name, and a word after a dot. */
function issueKeyOf({ key }: Recorded): string {
  return key.replace(/\.[^/]*$/, "");
}

/**
 * The worktrees of clones that are gone. Such a clone may only have been moved or unmounted, and its worktree may hold
 * the one copy of some work, so each is kept for a while after it is first noticed. Removes those whose time is up.
 * Returns a sentence for each that is still kept.
 */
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
  const isLitter =
    path.endsWith(".removed") || (/\.(scratch|sandbox)$/.test(path) && !existsSync(path.replace(/\.\w+$/, "")));
  if (isLitter) rmSync(path, { recursive: true, force: true });
  const link = linkIn(path);
  const marker = join(scratchOf(path), ".abandoned");
  if (!link || existsSync(link)) {
    rmSync(marker, { force: true });
    return [];
  }
  mkdirSync(scratchOf(path), { recursive: true });
  if (!existsSync(marker)) writeFileSync(marker, "", { flag: "wx" });
  const until = statSync(marker).mtimeMs + KEPT_MS;
  if (now < until) {
    const clone = link.replace(/(\/\.git)?\/worktrees\/[^/]+$/, "");
    const day = localTime(new Date(until)).slice(0, 10);
    return [
      `${path}/ is left from a clone that was at ${clone}. Run auto-pr in that clone if it has moved; otherwise this is deleted after ${day}`,
    ];
  }
  for (const each of [path, ...companionsOf(path)]) rmSync(each, { recursive: true, force: true });
  removeEmptyAbove(path);
  return [];
}
