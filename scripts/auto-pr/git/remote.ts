import { existsSync } from "node:fs";
import { join } from "node:path";
import { Problem, usageProblem } from "../system/problem.js";
import { sleep } from "../system/time.js";
import { lastLines } from "../text/format.js";
import type { Clone } from "./clone.js";
import type { Git, GitResult } from "./git.js";

/** Pushes `to`, or deletes the ref, if the ref is at `from` and this machine still has its claim. No hook runs. */
export type Swapper = (swap: { ref: string; from: string | null; to: string | undefined }) => Promise<GitResult>;

export interface Branch {
  remote: string;
  name: string;
  /** Set when several machines share the work. */
  swap?: Swapper;
}

export interface Push {
  remote: string;
  ref: string;
  /** Where the remote's ref must be. Undefined if it must not exist. */
  from?: string;
  to: string;
  /** Only the hook is wanted, wherever the ref is. */
  isTrial?: boolean;
}

/** A worktree, and the way from it through the host's pre-push hook. */
export interface Pusher {
  git: Git;
  push(push: Push): Promise<GitResult>;
}

const UNREACHABLE =
  /could not resolve|connection (refused|timed out|reset|closed)|failed to connect|unreachable|timed out|early EOF|hung up|error: (5\d\d|429)|HTTP 5\d\d|empty reply|recv failure/i;
const DENIED =
  /authentication failed|could not read (username|password)|permission (to .* )?denied|error: 40[13]|host key|marked as read.only|was archived|write access .*not granted/i;

const SERVER_FAULT = /^(remote: |.*\[remote rejected\]).*(error in commit_refs|internal server error)/im;
/** GitHub ran out of time in looking for changed workflows. If that goes on, it is the token that has to change. */
const UNDECIDED = /unable to determine if workflow can be/i;

/** A refusal of what these commits hold, as opposed to a rule that every branch would break. */
const ABOUT_THIS_PUSH = /secret|GH001|GH008|file size|too large|file (path|extension)|workflow/i;

export function trackingRef(remote: string, branch: string): string {
  return `refs/remotes/${remote}/${branch}`;
}

/** Brings the tracking refs up to date, whatever refspec the clone has. The branch need not exist. */
export async function fetchBranches(
  clone: Clone,
  remote: string,
  names: { base?: string; branch: string },
): Promise<void> {
  // A pattern may match nothing, where a missing name is an error.
  const refspecs = [`${names.branch}*`, ...(names.base ? [names.base] : [])].map(
    (name) => `+refs/heads/${name}:${trackingRef(remote, name)}`,
  );
  await fetch(clone, remote, ["--prune", remote, ...refspecs]);
}

/** Fetches the head of anybody's PR into a private ref, and returns its commit. Nothing is checked out. */
export async function fetchPullRequest(clone: Clone, remote: string, number: number, base: string): Promise<string> {
  const ref = `refs/auto-pr/pull/${number}`;
  await fetch(clone, remote, [
    remote,
    `+refs/pull/${number}/head:${ref}`,
    `+refs/heads/${base}:${trackingRef(remote, base)}`,
  ]);
  const commit = await clone.git.run(["rev-parse", ref]);
  await clone.git.run(["update-ref", "-d", ref]);
  return commit;
}

/** Throws unless git can read the branch from the remote without a prompt. Changes nothing. */
export async function reachRemote({ git }: Clone, remote: string, branch: string): Promise<void> {
  const result = await git.attempt(["ls-remote", "--exit-code", remote, `refs/heads/${branch}`], { credentials: true });
  if (result.ok) return;
  const remedy = "Check the remote's URL, and mainBranch.";
  throw (
    connectionProblem(remote, result) ??
    usageProblem(`git finds no ${branch} on ${remote}`, remedy, result.output || undefined)
  );
}

/** Where the branch is on the remote now. Undefined if it is not there, or git cannot tell. Changes nothing. */
export async function remoteTip({ git }: Clone, { remote, name }: Branch): Promise<string | undefined> {
  const ref = `refs/heads/${name}`;
  const { stdout } = await git.attempt(["ls-remote", remote, ref], { credentials: true });
  const line = stdout.split("\n").find((each) => each.endsWith(`\t${ref}`));
  return line?.split("\t")[0];
}

/** Throws unless the remote lets git begin a push. Nothing is sent, so its rules for branches are not tried. */
export async function tryPush({ git }: Clone, { remote, name }: Branch, commit: string): Promise<void> {
  const push = ["push", "--dry-run", "--quiet", "--no-follow-tags", remote, `+${commit}:refs/heads/${name}`];
  const result = await git.attempt(push, { credentials: true });
  if (result.ok) return;
  const problem = connectionProblem(remote, result);
  if (problem?.kind === "postponed") throw problem;
  throw new Problem("fatal", `git may not push to ${remote}`, {
    detail: lastLines(result.output, 10),
    remedy: "Give git a key or token with write access, and make `git push` work without a prompt.",
  });
}

/** Whether any branch of the remote had the commit when it was last fetched. */
export async function isOnRemote(git: Git, remote: string, commit: string): Promise<boolean> {
  return (await git.run(["rev-list", "-1", commit, "--not", `--remotes=${remote}`, "--"])) === "";
}

export function isShallow(clone: Clone): boolean {
  return existsSync(join(clone.commonDirectory, "shallow"));
}

/** A shallow clone may lack the commit where two branches part. */
export async function ensureCommonHistory(
  clone: Clone,
  remote: string,
  a: string,
  b: string,
  wanted = [a, b],
): Promise<void> {
  if (!isShallow(clone)) return;
  if (!(await clone.git.attempt(["merge-base", a, b])).ok)
    await fetch(clone, remote, ["--unshallow", remote, ...wanted]);
}

export async function fetch(clone: Clone, remote: string, args: readonly string[]): Promise<void> {
  const command = ["fetch", "--quiet", "--no-tags", "--no-prune-tags", "--no-write-fetch-head", ...args];
  for (let attempt = 1; ; attempt++) {
    const result = await clone.inTurn(() => clone.git.attempt(command, { credentials: true }));
    if (result.ok) return;
    // Another process is fetching into the same refs.
    if (attempt < 4 && /cannot lock ref|\.lock'|unable to update local ref/.test(result.output)) {
      await sleep(200 * attempt);
      continue;
    }
    const remedy = result.output.includes("couldn't find remote ref") ? "Correct mainBranch, or push it." : undefined;
    throw (
      connectionProblem(remote, result) ??
      new Problem("failed", `could not fetch from ${remote}`, { detail: lastLines(result.output, 10), remedy })
    );
  }
}

/**
 * Pushes the worktree's HEAD, through the host's pre-push hook, if the remote branch is still at `expected` or, with none,
 * does not exist. `moved` means that somebody else pushed first.
 */
export async function pushHead(
  clone: Clone,
  pusher: Pusher,
  { remote, name: branch, swap }: Branch,
  expected?: string,
  attempt = 1,
): Promise<"pushed" | "moved"> {
  const ref = `refs/heads/${branch}`;
  const head = await pusher.git.run(["rev-parse", "HEAD"]);
  // A fenced push has its hook run beforehand, so that the claim can be renewed however long that takes.
  const push = { remote, ref, from: expected, to: head, isTrial: Boolean(swap) };
  // What is there already went through the hook on its way.
  const hooked = swap && head === expected ? undefined : await pusher.push(push);
  const result =
    swap && hooked?.ok !== false ? await swap({ ref, from: expected ?? null, to: head }) : (hooked as GitResult);
  if (result.ok) {
    // A single-branch clone does not do this by itself.
    await clone.inTurn(() => clone.git.run(["update-ref", trackingRef(remote, branch), head]));
    return "pushed";
  }
  if (/\(stale info\)|cannot lock ref .*(but expected|already exists)|\(incorrect old value/.test(result.output)) {
    return "moved";
  }
  if (attempt < 3 && UNDECIDED.test(result.output)) {
    await sleep(500 * attempt);
    return pushHead(clone, pusher, { remote, name: branch, swap }, expected, attempt + 1);
  }
  // A rule that refuses one new branch refuses them all, and each would have been paid for first.
  const meetsAll = !expected && result.output.includes("[remote rejected]") && !ABOUT_THIS_PUSH.test(result.output);
  throw (
    connectionProblem(remote, result) ??
    new Problem(meetsAll ? "fatal" : "pause", `the push of ${branch} was refused`, {
      detail: lastLines(result.output, 20),
      remedy: refusalRemedy(result.output),
    })
  );
}

export function pushArguments({ remote, ref, from = "", to, isTrial }: Push): string[] {
  const flags = isTrial ? ["--dry-run", "--force"] : [`--force-with-lease=${ref}:${from}`];
  return ["push", "--porcelain", "--no-follow-tags", ...flags, remote, `${to}:${ref}`];
}

/** Deletes the remote branch if it is still at `expected`. Returns whether it did. */
export async function deleteRemoteBranch(
  { git }: Clone,
  { remote, name, swap }: Branch,
  expected: string,
): Promise<boolean> {
  const ref = `refs/heads/${name}`;
  if (swap) return (await swap({ ref, from: expected, to: undefined })).ok;
  const push = ["push", "--quiet", "--no-follow-tags", `--force-with-lease=${ref}:${expected}`, remote, `:${ref}`];
  return (await git.attempt(push, { credentials: true })).ok;
}

function refusalRemedy(output: string): string {
  if (UNDECIDED.test(output) || /without .workflows?. (scope|permission)/.test(output)) {
    return "Give git's token the `workflow` scope, or Workflows: write. GitHub can ask for it when only the base has changed a workflow.";
  }
  if (output.includes("[remote rejected]"))
    return "Let the remote's rules accept pushes to auto-pr/** branches, or set `branchPrefix` to what they accept.";
  return "Mend what the pre-push hook reports, in the issue's worktree.";
}

/** Git's own faults exit 128; a hook that merely prints such words does not. */
export function connectionProblem(remote: string, { exitCode, output }: GitResult): Problem | undefined {
  const detail = lastLines(output, 10);
  if (output.includes("[remote rejected]") && SERVER_FAULT.test(output)) {
    return new Problem("postponed", `${remote} had a fault during the push`, { detail });
  }
  if (exitCode !== 128) return undefined;
  if (DENIED.test(output)) {
    const remedy = "Make `git push` work without a prompt, with an SSH agent or `gh auth setup-git`.";
    return new Problem("fatal", `git may not use ${remote}`, { detail, remedy });
  }
  return UNREACHABLE.test(output) ? new Problem("postponed", `git cannot reach ${remote}`, { detail }) : undefined;
}

/** Git settings under which a push to the remote goes nowhere. They stop an accident, not an attacker. */
export async function pushGuard({ config, git }: Clone, remote: string): Promise<[string, string][]> {
  const nowhere = "url.only-auto-pr-pushes://";
  const url = config.get(`remote.${remote}.url`);
  const pushUrl = config.get(`remote.${remote}.pushurl`);
  if (!url) return [];
  const rewrites = [...config.keys()].some((key) => key.endsWith(".insteadof"));
  const urls = rewrites ? [url, await git.run(["remote", "get-url", remote])] : [url];
  const guard = urls.map((each): [string, string] => [`${nowhere}.pushInsteadOf`, each]);
  return pushUrl ? [...guard, [`${nowhere}.insteadOf`, pushUrl]] : guard;
}
