// Where a worktree's HEAD is, and what has changed since.

import { utimesSync } from "node:fs";
import { join, resolve } from "node:path";
import { readIfPresent } from "../system/files.js";
import { SECOND, sleep } from "../system/time.js";
import { type Git, type GitResult, splitNul } from "./git.js";
import { untouched } from "./untouched.js";
import type { Worktree } from "./worktree.js";

export interface Change {
  path: string;
  tracked: boolean;
  staged: boolean;
  unstaged: boolean;
  conflicted: boolean;
  /** Whatever git says, the file is as HEAD has it. */
  isUntouched?: boolean;
}

export interface Status {
  head: string;
  /** Undefined when HEAD is detached. */
  branch: string | undefined;
  changes: Change[];
}

/** With `normal`, a directory that is wholly untracked is one entry, ending in a slash. */
export async function readStatus(git: Git, untracked: "all" | "normal" | "no" = "all"): Promise<Status> {
  const flags = ["--porcelain=v2", "-z", "--branch", "--no-renames", "--ignore-submodules=all", `-u${untracked}`];
  const entries = splitNul(await git.run(["status", ...flags]));
  const header = (name: string): string => entries.find((line) => line.startsWith(`# ${name} `))?.split(" ")[2] ?? "";
  const branch = header("branch.head");
  const changed = entries.filter((entry) => !entry.startsWith("#"));
  const modified = changed
    .filter((entry) => /^1 (M.|\.M) /.test(entry))
    .map((line) => {
      const [, , , mode = "", , , id = ""] = line.split(" ");
      return { path: changeOf(line).path, entry: { mode, id } };
    });
  const same = new Set((await untouched(git, modified)).map(({ path }) => path));
  return {
    head: header("branch.oid"),
    branch: branch === "(detached)" ? undefined : branch,
    changes: changed.map(changeOf).map((change) => (same.has(change.path) ? { ...change, isUntouched: true } : change)),
  };
}

/** Runs a command that takes paths, however many there are and whatever characters they hold. */
export async function runOnPaths(
  git: Git,
  args: readonly string[],
  changes: readonly { path: string }[],
): Promise<void> {
  if (changes.length === 0) return;
  const input = changes.map((change) => change.path).join("\0");
  await git.run(["--literal-pathspecs", ...args, "--pathspec-from-file=-", "--pathspec-file-nul"], { input });
}

/** A rebase refuses to start or go on beside them. Git takes a file for unchanged once the index is a second newer. */
async function hideUntouched(git: Git): Promise<boolean> {
  const files = (await readStatus(git, "no")).changes.filter(({ isUntouched }) => isUntouched);
  if (files.length === 0) return false;
  await runOnPaths(git, ["checkout", "HEAD"], files);
  await sleep(SECOND + 50);
  utimesSync(resolve(git.directory, await git.run(["rev-parse", "--git-path", "index"])), new Date(), new Date());
  return true;
}

/** Runs a rebase or a merge, or goes on with one. */
export async function attemptBesideUntouched(git: Git, args: readonly string[]): Promise<GitResult> {
  const run = (each: readonly string[]): Promise<GitResult> =>
    git.attempt(["-c", "rerere.enabled=false", ...each], { credentials: true });
  await hideUntouched(git);
  let result = await run(args);
  // The rebase itself writes such files, and a later commit may change one.
  for (
    let left = 50;
    left > 0 && /has been rescheduled|would be overwritten/.test(result.output) && !result.ok;
    left--
  ) {
    if (args[0] !== "rebase" || !(await hideUntouched(git))) break;
    result = await run(["rebase", "--continue"]);
  }
  return result;
}

function changeOf(entry: string): Change {
  const fields = entry.split(" ");
  const [type, codes = ""] = fields;
  if (type === "?") return { path: entry.slice(2), tracked: false, staged: false, unstaged: true, conflicted: false };
  const conflicted = type === "u";
  const path = fields.slice(conflicted ? 10 : 8).join(" ");
  return { path, tracked: true, staged: codes[0] !== ".", unstaged: codes[1] !== ".", conflicted };
}

/** This is asked around every run, so git is started only if the answer is not in a plain file, as with packed refs. */
export async function readHead({ git, gitDirectory }: Worktree): Promise<Omit<Status, "changes">> {
  const line = (path: string): string => String(readIfPresent(path) ?? "").trim();
  const head = line(join(gitDirectory, "HEAD"));
  const branch = /^ref: refs\/heads\/(.+)/.exec(head)?.[1];
  const commit = branch
    ? line(resolve(gitDirectory, line(join(gitDirectory, "commondir")), "refs/heads", branch))
    : head;
  if (/^[0-9a-f]{40,64}$/.test(commit)) return { head: commit, branch };
  return readStatus(git, "normal");
}

export async function headCommit(worktree: Worktree): Promise<string> {
  return (await readHead(worktree)).head;
}
