// The clean checkout: a second worktree, in which no agent works. It has a commit's files, what `setup` and `copyFiles`
// supply, and nothing else.
import { existsSync, lstatSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Git, splitNul } from "../../git/git.js";
import { removeWorktree, scratchOf, updateSubmodules } from "../../git/worktree.js";
import { leniently } from "../../system/lenient.js";
import type { BareJob, Claim, Job } from "../job.js";
import type { CommandResult } from "../worktree/commands.js";
import { newWorktree, worktreePath } from "../worktree/place.js";
import { prepare } from "../worktree/prepare.js";

/** A commit's files or, if `isMixed`, other files on top of its history. */
export interface Version {
  commit: string;
  tree: string;
  isMixed?: boolean;
}

/** A setup that was run for other code, and may serve in place of a new one. */
export interface Loan {
  tree: string;
  /** Whether a file that it has left rules that out. */
  isUnfit?(path: string): boolean;
}

interface Checkout {
  job: Job;
  /** The tree that `setup` ran on. */
  setUpOn: string;
  /** What `setup` and `copyFiles` have left, and how each file looked. */
  supplied: Map<string, string>;
}

/** By path. Only one that this process has made is ever used. */
const checkouts = new Map<string, Checkout>();

export async function versionAt(git: Git, commit: string): Promise<Version> {
  return { commit, tree: await git.run(["rev-parse", `${commit}^{tree}`]) };
}

/** `isBorrowed` if it has files from the setup of other code, any of which may have been built from that. */
export async function checkOut(
  plan: BareJob,
  version: Version,
  loan?: Loan,
): Promise<{ job: Job; isBorrowed: boolean } | { failedSetup: CommandResult }> {
  const known = checkouts.get(pathOf(plan));
  const isOwn = known?.setUpOn === version.tree;
  const isLent =
    known && known.setUpOn === loan?.tree && ![...known.supplied.keys()].some(loan.isUnfit ?? (() => false));
  // Git outside the sandbox cannot enter a submodule in which something has run.
  const isSealed = plan.host.clone.guard && existsSync(join(pathOf(plan), ".gitmodules"));
  if (known && (isOwn || isLent) && !isSealed && (await clean(known))) {
    const isBorrowed = !isOwn && Boolean(plan.commands.setup) && known.supplied.size > 0;
    return { job: await switchTo(known.job, version), isBorrowed };
  }
  await closeCheckout(plan);
  const start = await commitOf(plan.host.clone.git, version);
  const job = { ...plan, worktree: await newWorktree(plan.host, keyOf(plan), ["--detach", start]) };
  const checkout = { job, setUpOn: "", supplied: new Map<string, string>() };
  checkouts.set(pathOf(plan), checkout);
  const failedSetup = await prepare(job, { mayFail: true });
  if (failedSetup) return { failedSetup };
  for (const name of await untracked(job)) checkout.supplied.set(name, lookOf(job, name));
  checkout.setUpOn = version.tree;
  return { job, isBorrowed: false };
}

export async function closeCheckout(claim: Pick<Claim, "host" | "issue">): Promise<void> {
  if (checkouts.delete(pathOf(claim))) await removeWorktree(claim.host.clone, pathOf(claim));
}

/** Removes what commands have left. Returns false if they have changed something that was supplied. */
async function clean({ job, supplied }: Checkout): Promise<boolean> {
  const { path } = job.worktree;
  const left = [...(await untracked(job))].filter((name) => !supplied.has(name));
  for (const name of left) rmSync(join(path, name), { recursive: true, force: true });
  rmSync(scratchOf(path), { recursive: true, force: true });
  return [...supplied].every(([name, look]) => lookOf(job, name) === look);
}

/** Python writes its cache again whenever git has touched a source file, and checks it itself. */
function lookOf({ worktree }: Job, name: string): string {
  if (name.includes("__pycache__/")) return "";
  const stat = leniently(() => lstatSync(join(worktree.path, name)));
  return !stat ? "gone" : stat.isDirectory() ? "" : `${stat.size} ${stat.mtimeMs}`;
}

async function switchTo(job: Job, version: Version): Promise<Job> {
  const { git } = job.worktree;
  const checkout = ["checkout", "--quiet", "--force", "--detach", await commitOf(git, version), "--"];
  await git.run(checkout, { credentials: true });
  await updateSubmodules(job.host.clone, job.worktree);
  return job;
}

/** Files, ignored ones too, and the topmost directories that hold nothing tracked. */
async function untracked({ worktree }: Job): Promise<Set<string>> {
  const list = async (...flags: string[]): Promise<string[]> =>
    splitNul(await worktree.git.run(["ls-files", "-z", "--others", ...flags]));
  const tops = await list("--directory");
  return new Set([...tops, ...(tops.some((name) => name.endsWith("/")) ? await list() : [])]);
}

async function commitOf(git: Git, { commit, tree, isMixed }: Version): Promise<string> {
  return isMixed ? git.run(["commit-tree", "--no-gpg-sign", tree, "-p", commit, "-m", "chore: check"]) : commit;
}

function keyOf({ issue }: Pick<Claim, "issue">): string {
  return `${issue.key}.clean`;
}

function pathOf(claim: Pick<Claim, "host" | "issue">): string {
  return worktreePath(claim.host, keyOf(claim));
}
