// Where worktrees lie: outside the clone, so that no tool finds the one from the other.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmdirSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { ARTIFACTS_DIRECTORY } from "../../artifacts/names.js";
import type { Settings } from "../../config/schema.js";
import {
  addWorktree,
  findWorktree,
  isOrphaned,
  linkIn,
  recordedPath,
  setWorktreeAside,
  type Worktree,
} from "../../git/worktree.js";
import { isWithin, makeIgnoredDirectory, removeIfEmpty } from "../../system/files.js";
import { diskProblem, messageOf, Problem, usageProblem } from "../../system/problem.js";
import { digest } from "../../text/format.js";
import { backupPath, type Host, type Issue } from "../job.js";

const ELSEWHERE = "Set `worktrees` in the settings to another directory.";

/** It holds a folder for each clone on this machine. */
export function stateDirectory(): string {
  const { XDG_STATE_HOME: given = "" } = process.env;
  return withoutLinks(join(isAbsolute(given) ? given : join(homedir(), ".local/state"), "auto-pr"));
}

export function worktreesDirectory(root: string, { worktrees }: Pick<Settings, "worktrees">): string {
  if (!worktrees) {
    const hash = digest(root).slice(0, 8);
    return join(stateDirectory(), `${basename(root).replace(/[^\w-]+/g, "-")}-${hash}`);
  }
  const directory = withoutLinks(resolve(root, worktrees.replace(/^~(?=\/|$)/, homedir())));
  if (isWithin(root, directory) || [ARTIFACTS_DIRECTORY, ".git"].includes(relative(root, directory))) {
    throw usageProblem(`worktrees cannot lie in ${directory}, which holds the clone's own files`, ELSEWHERE);
  }
  return directory;
}

export function worktreePath({ worktrees }: Host, key: string): string {
  return join(worktrees, key);
}

export function worktreeOf(host: Host, { key }: Pick<Issue, "key">): Worktree | undefined {
  return findWorktree(host.clone, worktreePath(host, key));
}

/** `checkout` is as for `addWorktree`. */
export async function newWorktree(host: Host, key: string, checkout: readonly string[]): Promise<Worktree> {
  makeWorktreesDirectory(host);
  await makeRoomFor(host, key);
  return addWorktree(host.clone, worktreePath(host, key), checkout);
}

/** Files that lie in a worktree's place, and that git does not know, may be work. They go to the backups. */
export async function makeRoomFor(host: Host, key: string): Promise<void> {
  const { clone } = host;
  const path = worktreePath(host, key);
  if (!isOrphaned(clone, path)) return;
  requireUnshared(host, key);
  const backup = backupPath({ host, issue: { key } });
  await setWorktreeAside(clone, path, `${backup}/worktree`);
  const text = `git no longer knows the worktree of ${key}; its files are now in ${relative(clone.root, backup)}/`;
  host.emit({ kind: "warning", text });
}

/** Two clones can be given the same `worktrees`, and neither may touch the other's. */
export function requireUnshared(host: Host, key: string): void {
  const path = worktreePath(host, key);
  const link = linkIn(path);
  if (link && !isWithin(link, host.clone.commonDirectory) && recordedPath(link) === path) {
    throw usageProblem(`${path} is a worktree of another clone`, ELSEWHERE);
  }
}

/** Throws unless worktrees can be made there. */
export function makeWorktreesDirectory({ worktrees, clone }: Pick<Host, "worktrees" | "clone">): void {
  try {
    makeDirectories(worktrees);
    rmdirSync(mkdtempSync(join(worktrees, ".probe-")));
    if (isWithin(worktrees, clone.root)) makeIgnoredDirectory(worktrees);
  } catch (error) {
    const detail = messageOf(error);
    const remedy = `${diskProblem(detail) ? "Free some space there" : "Make it writable"}, or set \`worktrees\` or XDG_STATE_HOME to another directory.`;
    throw new Problem("fatal", `worktrees cannot be made in ${worktrees}`, { detail, remedy });
  }
}

/** The two directories that held a worktree, if it was their last. */
export function removeEmptyAbove(path: string): void {
  for (const directory of [dirname(path), dirname(dirname(path))]) removeIfEmpty(directory);
}

/** Node's own recursive form never returns on a file system such as /proc. */
function makeDirectories(path: string): void {
  if (existsSync(path)) return;
  makeDirectories(dirname(path));
  try {
    mkdirSync(path, { mode: 0o700 });
  } catch (error) {
    if (!existsSync(path)) throw error;
  }
}

/** Git and the agents' rules name a path as it really is. The end of this one need not exist yet. */
function withoutLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(withoutLinks(dirname(path)), basename(path));
}
