import { existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { erase, isWithin, listDirectory, moveDirectory, readIfPresent, writeAtomically } from "../system/files.js";
import { Problem } from "../system/problem.js";
import type { Clone } from "./clone.js";
import type { Git } from "./git.js";

export interface Worktree {
  path: string;
  git: Git;
  /** Its own directory under `.git/worktrees/`. */
  gitDirectory: string;
  notes(): Notes;
  note(changes: Notes): void;
}

/** What the tool knows about a worktree. It is kept in git's directory for it, and so goes when the worktree goes. */
export interface Notes {
  /** A scratch worktree is on no branch. */
  detached?: boolean;
  /** The top of the clone that it belongs to. */
  clone?: string;
  prepared?: boolean;
  /** A fingerprint of all that `setup` last ran with. */
  setUpFor?: string;
  /** Untracked paths that `copyFiles` and `setup` supplied. They are never committed. */
  supplied?: string[];
  /** Set while something other than the tool may be changing the files. */
  running?: Running;
}

export interface Running {
  /** Whether the changes are work to keep, or by-products to discard. */
  writes: boolean;
  head: string;
  /** The checklist as the agent was given it. */
  checklist?: string;
  /** For a review: the commit that it is about. */
  reviewed?: string;
}

export const NOTES = "auto-pr.json";

/** A directory for experiments. It lies beside the worktree, where neither git nor the check sees it, and goes with it. */
export function scratchOf(path: string): string {
  return `${path}.scratch`;
}

/** The sandbox's home and git directory for a worktree. */
export function sandboxDirectoryOf(path: string): string {
  return `${path}.sandbox`;
}

/** What lies beside a worktree, and goes with it. */
export function companionsOf(path: string): string[] {
  return [scratchOf(path), sandboxDirectoryOf(path)];
}

/** Undefined unless a whole worktree of this clone is there. */
export function findWorktree(clone: Clone, path: string): Worktree | undefined {
  const worktree = linkedWorktree(clone, path);
  return worktree && existsSync(join(worktree.gitDirectory, NOTES)) ? worktree : undefined;
}

/** Files that git no longer knows as a worktree of this clone, as after the clone was moved or copied. */
export function isOrphaned(clone: Clone, path: string): boolean {
  return listDirectory(path).length > 0 && !linkedWorktree(clone, path);
}

/** `checkout` is the end of the command: a branch, `-b <branch> <start>`, or `--detach <commit>`. */
export async function addWorktree(clone: Clone, path: string, checkout: readonly string[]): Promise<Worktree> {
  await removeWorktree(clone, path);
  const tracking = checkout[0] === "-b" ? ["--no-track"] : [];
  const add = ["-c", "core.sparseCheckout=false", "worktree", "add", "--quiet", "--no-checkout", ...tracking];
  await clone.inTurn(() => clone.git.run([...add, path, ...checkout]));
  const worktree = linkedWorktree(clone, path) as Worktree;
  try {
    // Credentials are for a partial clone or LFS, which download while they check out.
    await worktree.git.run(["-c", "checkout.workers=0", "reset", "--hard", "--quiet"], { credentials: true });
    await updateSubmodules(clone, worktree);
  } catch (error) {
    await removeWorktree(clone, path);
    throw error;
  }
  worktree.note({ detached: checkout[0] === "--detach", clone: clone.root });
  return worktree;
}

/** With a guard, only for a worktree in which nothing has run yet. */
export async function updateSubmodules({ guard }: Clone, { git, path }: Worktree): Promise<void> {
  if (!existsSync(join(path, ".gitmodules"))) return;
  const others = ["--exclude=*/issue-*", "--remotes", "--exclude=*/issue-*", "--exclude=*local/*", "--branches"];
  if (guard && (await git.run(["rev-list", "-1", "HEAD", "--not", ...others, "--", ".gitmodules"]))) {
    throw new Problem("pause", "the branch changes .gitmodules, and git would fetch from there with your login", {
      remedy: "If the change is right, commit it to the base yourself, and have the branch refreshed.",
    });
  }
  const update = ["submodule", "update", "--init", "--recursive", "--force", "--quiet"];
  await git.run(update, { credentials: true, isUnguarded: true });
}

/** Removes the files and git's record. `git worktree prune` would also forget the operator's own, if unmounted. */
export async function removeWorktree(clone: Clone, path: string): Promise<void> {
  const records = join(clone.commonDirectory, "worktrees");
  // Moved first, in one go: a worktree with half of its files deleted must not look like work to commit.
  const doomed = `${path}.removed`;
  if (existsSync(path)) {
    await erase(doomed);
    renameSync(path, doomed);
  }
  await clone.inTurn(async () => {
    for (const name of listDirectory(records).filter((each) => each.startsWith(basename(path)))) {
      const record = join(records, name);
      const made = recordedPath(record);
      // A clone that was moved or copied has records of worktrees elsewhere, which are no longer its own.
      const isThisOne = made === path || (keyOf(made) === keyOf(path) && existsSync(join(record, NOTES)));
      if (isThisOne && !linkedWorktree(clone, made)) rmSync(record, { recursive: true, force: true });
    }
  });
  await Promise.all([doomed, ...companionsOf(path)].map(erase));
}

/** The worktrees `<path>.<name>` of which there are files, half removed or not, or a record. */
export function worktreesBeside({ commonDirectory }: Clone, path: string): string[] {
  const names = [...listDirectory(dirname(path)), ...listDirectory(join(commonDirectory, "worktrees"))]
    .map((name) => name.replace(/\.(removed|scratch|sandbox)$/, ""))
    .filter((name) => name.startsWith(`${basename(path)}.`));
  return [...new Set(names)].map((name) => join(dirname(path), name));
}

/** Moves a worktree's files away whole, with any uncommitted work in them. */
export async function setWorktreeAside(clone: Clone, path: string, destination: string): Promise<void> {
  mkdirSync(dirname(destination), { recursive: true });
  moveDirectory(path, destination);
  rmSync(join(destination, ".git"), { force: true, recursive: true });
  await removeWorktree(clone, path);
}

/** A killed git leaves these behind. Call it only while holding the lock, after strays have been ended. */
export function removeStaleLocks(clone: Clone, branch: string, worktree?: Worktree): void {
  const own = worktree ? ["index", "HEAD", "ORIG_HEAD"].map((name) => join(worktree.gitDirectory, name)) : [];
  const remotes = listDirectory(join(clone.commonDirectory, "refs/remotes")).map((remote) => `remotes/${remote}`);
  const refs = ["heads", "auto-pr/synced", "auto-pr/replaced", ...remotes].map((namespace) =>
    join(clone.commonDirectory, "refs", namespace, branch),
  );
  for (const path of [...own, ...refs]) if (existsSync(`${path}.lock`)) rmSync(`${path}.lock`);
}

export function unfinishedOperation({ gitDirectory }: Worktree): "rebase" | "merge" | "cherry-pick" | undefined {
  const has = (name: string): boolean => existsSync(join(gitDirectory, name));
  if (has("rebase-merge") || has("rebase-apply")) return "rebase";
  if (has("MERGE_HEAD")) return "merge";
  return has("CHERRY_PICK_HEAD") ? "cherry-pick" : undefined;
}

/** Where a worktree's `.git` file leads. Nothing need be there. */
export function linkIn(path: string): string | undefined {
  const file = join(path, ".git");
  const target = existsSync(file) && statSync(file).isFile() && /^gitdir: (.*)/.exec(String(readIfPresent(file)))?.[1];
  return target ? resolve(path, target) : undefined;
}

/** Where git's record says that the worktree is. */
export function recordedPath(gitDirectory: string): string {
  return dirname(resolve(gitDirectory, String(readIfPresent(join(gitDirectory, "gitdir"))).trim()));
}

export function keyOf(path: string): string {
  return path.split("/").slice(-2).join("/");
}

/** The links must lead both ways. After a clone is moved, copied or made anew, they do not. */
function linkedWorktree(clone: Clone, path: string): Worktree | undefined {
  const gitDirectory = linkIn(path);
  const isLinked = gitDirectory && isWithin(gitDirectory, clone.commonDirectory) && recordedPath(gitDirectory) === path;
  if (!isLinked) return undefined;
  const file = join(gitDirectory, NOTES);
  const notes = (): Notes => JSON.parse(String(readIfPresent(file) ?? "{}"));
  return {
    path,
    git: clone.git.inWorktree(path),
    gitDirectory,
    notes,
    note: (changes) => writeAtomically(file, JSON.stringify({ ...notes(), ...changes })),
  };
}
