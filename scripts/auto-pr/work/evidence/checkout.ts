// The clean checkout: a second worktree, in which no agent works. It has a commit's files, what `setup` and `copyFiles`
// supply, and nothing else.
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Git, splitNul } from "../../git/git.js";
import { removeWorktree, scratchOf } from "../../git/worktree.js";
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

interface Checkout {
  job: Job;
  /** The tree that `setup` ran on. */
  setUpOn: string;
  supplied: Set<string>;
}

/** By path. Only one that this process has made is ever used. */
const checkouts = new Map<string, Checkout>();

export async function versionAt(git: Git, commit: string): Promise<Version> {
  return { commit, tree: await git.run(["rev-parse", `${commit}^{tree}`]) };
}

/** `setup` may build the code, so one made for other code serves only where `setUpOn` says so. */
export async function checkOut(
  plan: BareJob,
  version: Version,
  setUpOn: Version,
): Promise<{ job: Job } | { failedSetup: CommandResult }> {
  const known = checkouts.get(pathOf(plan));
  if (known?.setUpOn === setUpOn.tree && (await clean(known))) return { job: await switchTo(known.job, version) };
  await closeCheckout(plan);
  const start = await commitOf(plan.host.clone.git, setUpOn);
  const job = { ...plan, worktree: await newWorktree(plan.host, keyOf(plan), ["--detach", start]) };
  const checkout = { job, setUpOn: "", supplied: new Set<string>() };
  checkouts.set(pathOf(plan), checkout);
  const failedSetup = await prepare(job, { mayFail: true });
  if (failedSetup) return { failedSetup };
  Object.assign(checkout, { setUpOn: setUpOn.tree, supplied: await untracked(job) });
  return { job: version.tree === setUpOn.tree ? job : await switchTo(job, version) };
}

/** Whether `setup` has left files, any of which may have been built from the code. True if that is not known. */
export function hasSetupLeftFiles(plan: BareJob): boolean {
  return Boolean(plan.commands.setup) && checkouts.get(pathOf(plan))?.supplied.size !== 0;
}

export async function closeCheckout(claim: Pick<Claim, "host" | "issue">): Promise<void> {
  if (checkouts.delete(pathOf(claim))) await removeWorktree(claim.host.clone, pathOf(claim));
}

/** Removes what commands have left. Returns false if they have taken away something that was supplied. */
async function clean({ job, supplied }: Checkout): Promise<boolean> {
  const { path } = job.worktree;
  const present = await untracked(job);
  const left = [...present].filter((name) => !supplied.has(name));
  for (const name of left) rmSync(join(path, name), { recursive: true, force: true });
  rmSync(scratchOf(path), { recursive: true, force: true });
  return [...supplied].every((name) => present.has(name));
}

async function switchTo(job: Job, version: Version): Promise<Job> {
  const { git, path } = job.worktree;
  const checkout = ["checkout", "--quiet", "--force", "--detach", await commitOf(git, version), "--"];
  await git.run(checkout, { credentials: true });
  if (existsSync(join(path, ".gitmodules"))) {
    await git.run(["submodule", "update", "--init", "--recursive", "--force", "--quiet"], { credentials: true });
  }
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
