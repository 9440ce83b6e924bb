// Inside, the worktree has a git directory of its own, which borrows the clone's objects. Git outside never opens it:
// commits come back as a pack, which is checked as one from a stranger would be.

import { existsSync, lstatSync, readdirSync, statSync, utimesSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Clone } from "../git/clone.js";
import { isAncestor } from "../git/git.js";
import { listCommits, remake, signsCommits } from "../git/history.js";
import { readHead } from "../git/status.js";
import { linkIn, type Worktree } from "../git/worktree.js";
import { erase, listDirectory, readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { captureProcess, succeeded } from "../system/process.js";
import { MINUTE } from "../system/time.js";
import { lastLines, oneLine } from "../text/format.js";
import { lendSettings } from "./git-settings.js";
import { bringBackLargeFiles, largeFilesOf } from "./large-files.js";
import { clearWay, plant } from "./plant.js";
import type { Operator, Places } from "./sandbox.js";

export interface Checkout {
  worktree: Worktree;
  /** The branch, and the full name of its base's ref. */
  branch: string;
  base?: string;
}

interface Loan {
  /** What of the clone git needs inside. */
  readable: string[];
  /** Returns why it could not, if it could not. */
  takeBack(wrapper: string, operator: Operator): Promise<string | undefined>;
}

/** Prints a line with HEAD, the index's tree and the stash, and then a pack. With a conflict there is no tree. */
const EXPORT = `
head=$(git rev-parse --verify HEAD) || exit
tree=$(git write-tree 2>/dev/null); stash=$(git rev-parse --quiet --verify refs/stash)
echo "$head:$tree:$stash"
printf '%s\\n' $head $tree $stash "^$1" | git pack-objects --quiet --revs --local --stdout`;

/** What was being done when the last session ended. */
const UNFINISHED = /\.lock$|^(rebase-|sequencer$|BISECT_|(MERGE|CHERRY_PICK|REVERT|REBASE)_HEAD$|commondir$)/;

export async function lendRepository(clone: Clone, checkout: Checkout, places: Places): Promise<Loan> {
  const { worktree } = checkout;
  const { head, branch } = await readHead(worktree);
  const objects = join(clone.commonDirectory, "objects");
  const put = (name: string, content: string | Buffer): string => plant(places.git, name, content);
  const ref = branch ? `refs/heads/${branch}` : "HEAD";
  put("HEAD", `ref: ${ref}\n`);
  for (const name of listDirectory(places.git)) if (UNFINISHED.test(name)) clearWay(places.git, name);
  for (const name of ["refs/heads", "refs/remotes", "refs/tags"]) clearWay(places.git, name);
  put(ref, `${head}\n`);
  put("packed-refs", await visibleRefs(clone, checkout));
  put("objects/info/alternates", `${objects}\n`);
  put("shallow", readIfPresent(join(clone.commonDirectory, "shallow")) ?? "");
  if (!existsSync(join(clone.commonDirectory, "shallow"))) clearWay(places.git, "shallow");
  for (const name of listDirectory(worktree.gitDirectory).filter((each) =>
    /^(index|sharedindex\.\w+|REBASE_HEAD)$/.test(each),
  )) {
    const original = join(worktree.gitDirectory, name);
    // By the index's own age, git knows which files it must read again.
    const { mtime } = statSync(original);
    utimesSync(put(name, readIfPresent(original) as Buffer), mtime, mtime);
  }
  lendSettings(clone, places);

  const state = (): string =>
    ["HEAD", ref, "index", "refs/stash"]
      .map((name) => leniently(() => lstatSync(join(places.git, name), { bigint: true }).ctimeNs))
      .join();
  const before = state();
  return {
    readable: [
      objects,
      ...alternatesOf(objects),
      largeFilesOf(clone),
      ...submoduleFiles(join(worktree.gitDirectory, "modules")),
    ],
    async takeBack(wrapper, operator) {
      if (linkIn(worktree.path) !== worktree.gitDirectory)
        plant(worktree.path, ".git", `gitdir: ${worktree.gitDirectory}\n`);
      if (state() === before || operator.signal.aborted) return undefined;
      await bringBackLargeFiles(clone, places.git);
      const failure = await bringBack(checkout, head, wrapper, operator);
      if (failure) await erase(places.git);
      return failure && oneLine(lastLines(failure, 2), 200);
    },
  };
}

/** Other issues' branches, and the operator's own, are left out. */
async function visibleRefs({ git }: Clone, { branch, base }: Checkout): Promise<string> {
  const listing = await git.run([
    "for-each-ref",
    "--format=%(objectname) %(refname)",
    "refs/tags",
    "refs/remotes",
    ...(base ? [base] : []),
  ]);
  const lines = listing
    .split("\n")
    .filter((line) => line && (!/\/issue-\d+$/.test(line) || line.endsWith(`/${branch}`)));
  return lines.map((line) => `${line}\n`).join("");
}

function alternatesOf(objects: string, depth = 5): string[] {
  const lines = String(readIfPresent(join(objects, "info/alternates")) ?? "").match(/^[^#\n].*/gm) ?? [];
  return lines
    .map((line) => resolve(objects, line))
    .flatMap((path) => [path, ...(depth > 0 ? alternatesOf(path, depth - 1) : [])]);
}

/** All that git needs to read a submodule. Its settings may hold a token. */
function submoduleFiles(directory: string): string[] {
  const entries = leniently(() => readdirSync(directory, { withFileTypes: true })) ?? [];
  if (!entries.some((entry) => entry.name === "HEAD" && entry.isFile())) {
    return entries.flatMap(({ name }) => submoduleFiles(join(directory, name)));
  }
  const own = ["HEAD", "index", "objects", "refs", "packed-refs", "shallow"].map((name) => join(directory, name));
  return [...own, ...submoduleFiles(join(directory, "modules"))];
}

async function bringBack(
  { worktree, branch }: Checkout,
  before: string,
  wrapper: string,
  { env, signal }: Operator,
): Promise<string | undefined> {
  const { git, path } = worktree;
  const options = { cwd: path, env, signal, timeoutMs: 10 * MINUTE, leavesNothing: true };
  const result = await captureProcess(wrapper, ["sh", "-c", EXPORT, "sh", before], options);
  signal.throwIfAborted();
  const [line = "", head, tree, stash] =
    /^([0-9a-f]{40,64}):([0-9a-f]*):([0-9a-f]*)\n/.exec(result.stdout.toString("latin1", 0, 200)) ?? [];
  if (!succeeded(result) || !head) return result.output || "git gave no answer";
  const steps = [
    ["unpack-objects", "--strict", "-q"],
    // Only the tool's own branch moves, whichever branch the commits were made on.
    head !== before && ["update-ref", "HEAD", `${head}^{commit}`],
    tree && ["read-tree", "--reset", tree],
    stash && ["update-ref", `refs/auto-pr/backups/${branch}/stash-${stash.slice(0, 12)}`, stash],
  ].filter((step) => Array.isArray(step));
  for (const [i, step] of steps.entries()) {
    const { ok, output } = await git.attempt(step, {
      input: i === 0 ? result.stdout.subarray(line.length) : undefined,
    });
    if (!ok) return output;
  }
  if (head !== before && (await signsCommits(git))) await sign(worktree, before);
  return undefined;
}

/** No key is inside. Commits that are not a plain line are undone later in any case. */
async function sign({ git }: Worktree, before: string): Promise<void> {
  const commits = await listCommits(git, [`${before}..HEAD`]);
  const isLine = commits.every(({ parents }) => parents.length === 1) && (await isAncestor(git, before, "HEAD"));
  if (isLine) await remake(git, before, commits);
}
