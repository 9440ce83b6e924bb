// Where a worktree's HEAD is, and what has changed since.
import { join, resolve } from "node:path";
import { readIfPresent } from "../system/files.js";
import { type Git, splitNul } from "./git.js";
import type { Worktree } from "./worktree.js";

export interface Change {
  path: string;
  tracked: boolean;
  staged: boolean;
  unstaged: boolean;
  conflicted: boolean;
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
  return {
    head: header("branch.oid"),
    branch: branch === "(detached)" ? undefined : branch,
    changes: entries.filter((entry) => !entry.startsWith("#")).map(changeOf),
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
