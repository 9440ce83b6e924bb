import { join, resolve } from "node:path";
import { listDirectory } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { oneAtATime } from "../system/time.js";
import { type Git, type GitLimits, gitIn, splitNul } from "./git.js";
import { gitGuard } from "./guard.js";

/** The operator's clone. The tool adds refs and worktrees to it, and never touches its HEAD, index or files. */
export interface Clone {
  root: string;
  /** The `.git` directory that all worktrees share. */
  commonDirectory: string;
  git: Git;
  /** `git config`, read once. Section and key names are in lower case. */
  config: ReadonlyMap<string, string>;
  /** Set if the settings ask for a sandbox, so that nothing in a worktree is trusted. */
  guard?: GitLimits["guard"];
  /** Fetches and worktree changes take locks in the shared directory, so they wait their turn. */
  inTurn<T>(task: () => Promise<T>): Promise<T>;
}

export type Location = Pick<Clone, "root" | "commonDirectory">;

const MOST_LOOSE_BRANCHES = 50;

export async function locateClone(directory: string): Promise<Location> {
  const result = await gitIn(directory).attempt(["rev-parse", "--show-toplevel", "--git-common-dir"]);
  const [root, common] = result.stdout.split("\n");
  if (result.ok && root && common) return { root, commonDirectory: resolve(directory, common) };
  const detail = result.output.includes("not a git repository") ? undefined : result.output;
  throw usageProblem(`${directory} is not in a git repository`, "Run auto-pr inside a clone of your project.", detail);
}

export async function openClone(location: Location, limits: GitLimits & { isGuarded?: boolean }): Promise<Clone> {
  const entries = splitNul(await gitIn(location.root, limits).run(["config", "--list", "-z"], { hooks: true })).map(
    (entry): [string, string] => {
      const [key = "", ...value] = entry.split("\n");
      return [key, value.length > 0 ? value.join("\n") : "true"];
    },
  );
  const config = new Map(entries);
  const guard = limits.isGuarded ? gitGuard(location, config) : undefined;
  return { ...location, git: gitIn(location.root, { ...limits, guard }), config, guard, inTurn: oneAtATime() };
}

/** Git would otherwise make up an address from the machine's name, or fail at the first commit. */
export function verifyIdentity({ config }: Clone): string {
  const { env } = process;
  const setting = (role: string, field: string): string | undefined =>
    env[`GIT_${role}_${field}`.toUpperCase()] || config.get(`${role}.${field}`) || config.get(`user.${field}`);
  const [author, committer] = ["author", "committer"].map((role) => {
    const [name, email] = [setting(role, "name"), setting(role, "email") || env.EMAIL];
    return name && email ? `${name} <${email}>` : undefined;
  });
  if (author && committer) return author;
  throw usageProblem(
    "git has no identity to commit with",
    'Run: git config --global user.name "Your Name" && git config --global user.email you@example.com',
  );
}

/** The commit of each ref that exists, by full name. */
export async function readRefs(git: Git, refs: readonly string[]): Promise<Map<string, string>> {
  const lines = (await git.run(["for-each-ref", "--format=%(refname) %(objectname)", ...refs])).split("\n");
  return new Map(lines.filter(Boolean).map((line) => line.split(" ") as [string, string]));
}

/** What the base may be called, where GitHub is not asked: the remote's default, main or master, the checkout's. */
export async function likelyBases(git: Git, remote: string, configured?: string): Promise<string[]> {
  if (configured) return [configured];
  const target = async (ref: string, prefix: string): Promise<string> =>
    (await git.attempt(["symbolic-ref", "-q", ref])).stdout.trim().slice(prefix.length);
  const tracking = `refs/remotes/${remote}/`;
  const names = [await target(`${tracking}HEAD`, tracking), "main", "master", await target("HEAD", "refs/heads/")];
  return names.filter(Boolean);
}

/** The base for work that uses no remote. */
export async function localBaseBranch({ git }: Clone, remote: string, configured?: string): Promise<string> {
  const candidates = await likelyBases(git, remote, configured);
  const heads = await readRefs(git, ["refs/heads/"]);
  const base = candidates.find((name) => heads.has(`refs/heads/${name}`));
  if (base) return base;
  if (configured) throw usageProblem(`there is no local branch ${configured}`, "Create it, or correct mainBranch.");
  throw usageProblem("there is no branch to start from", "Make a first commit, or set mainBranch.");
}

/**
 * Every fetch reads each branch, which is slow while each is a file of its own. Git's own housekeeping also deletes
 * things, so it is off for the tool's commands. This only packs, and never throws: an unpacked clone is merely slower.
 */
export async function packIfCluttered(clone: Clone, prefix: string): Promise<void> {
  const { git } = clone;
  try {
    const top = join(clone.commonDirectory, "refs/heads", prefix.replace(/[^/]*$/, ""));
    if (listDirectory(top).flatMap((repo) => listDirectory(join(top, repo))).length < MOST_LOOSE_BRANCHES) return;
    if (await isHousekeepingOff(git)) return;
    await clone.inTurn(async () => {
      await git.run(["pack-refs", "--all"]);
      await git.run(["repack", "-d", "-l", "-q", "--no-write-bitmap-index"]);
    });
  } catch {
    // Whatever is wrong with the clone, the issue's own commands will report it.
  }
}

/** By the operator's own settings, as opposed to those that the tool gives with every command. */
async function isHousekeepingOff(git: Git): Promise<boolean> {
  const listing = await git.run(["config", "--show-scope", "--get-regexp", "^(gc|maintenance)[.]auto$"]);
  return /^(?!command\t).* (0|false|no|off)$/im.test(listing);
}
