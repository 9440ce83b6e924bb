import { existsSync } from "node:fs";
import { keepCopy } from "../../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../../artifacts/names.js";
import { commandsFor } from "../../config/detect.js";
import { markSynced, readTips, type Tips, takeInRemote, workSoFar } from "../../git/branch.js";
import { ensureCommonHistory, fetchBranches, isShallow, trackingRef } from "../../git/remote.js";
import { readHead, readStatus } from "../../git/status.js";
import { findWorktree, removeStaleLocks, removeWorktree, type Worktree, worktreesBeside } from "../../git/worktree.js";
import { Problem, usageProblem } from "../../system/problem.js";
import { beginAt, noteOthersCommits } from "../beginning.js";
import { type BareJob, type Base, type Claim, type Disclosure, type Host, type Job, warn } from "../job.js";
import { isWithheld, type View } from "../view.js";
import { isCode } from "./code.js";
import { newWorktree, worktreeOf, worktreePath } from "./place.js";
import { abortUnfinished, settle } from "./settle.js";

export interface Start {
  base: Base;
  tips: Tips;
  disclosure: Disclosure;
}

/** Fetches the base and the issue's branch. An open PR keeps its own base, since a person may have changed that. */
export async function fetchBase({ host, branch }: Claim, { repository, pullRequest }: View): Promise<Base> {
  const { clone, settings } = host;
  const chosen = pullRequest?.state === "OPEN" ? pullRequest.baseRefName : settings.mainBranch;
  const name = chosen ?? repository.defaultBranchRef?.name;
  if (!name) throw usageProblem(`${repository.nameWithOwner} has no branch to start from`, "Push a first commit.");
  await fetchBranches(clone, branch.remote, { base: name, branch: branch.name });
  const ref = trackingRef(branch.remote, name);
  if (isShallow(clone)) {
    const { remote, local } = await readTips(clone.git, branch);
    const base = await clone.git.run(["rev-parse", ref]);
    if (remote) await ensureCommonHistory(clone, branch.remote, base, remote);
    // Code that came from another machine may be on no branch of the remote.
    if (local) await ensureCommonHistory(clone, branch.remote, base, local, [base]);
  }
  return { name, ref };
}

/** Where the issue's work starts from, and what of it may become public. */
export async function fetchStart(claim: Claim, view: View): Promise<Start> {
  const { host, branch } = claim;
  const [base, disclosure] = await Promise.all([
    fetchBase(claim, view),
    isWithheld(view) ? ("withheld" as const) : disclosureOf(host),
  ]);
  return { base, disclosure, tips: await readTips(host.clone.git, branch) };
}

export async function bareJob(claim: Claim, base: Base, disclosure: Disclosure = "withheld"): Promise<BareJob> {
  const { host, issue } = claim;
  return { ...claim, base, disclosure, commands: await commandsFor(host.clone, host.settings, issue.entry) };
}

/** Finds or makes the issue's worktree, and puts in order whatever an earlier run, or a person, left in it. */
export async function openJob(claim: Claim, { base, tips, disclosure }: Start): Promise<Job> {
  const { host, issue, branch } = claim;
  const found = worktreeOf(host, issue);
  const worktree = found ?? (await createWorktree(claim, base, tips));
  const job = { ...(await bareJob(claim, base, disclosure)), worktree };
  if (!found) return job;
  await settle(job);
  await abortUnfinished(job);
  if ((await readHead(worktree)).branch !== branch.name) {
    throw new Problem("pause", `the worktree is not on ${branch.name}`, {
      remedy: `Run \`git switch ${branch.name}\` in it, bringing along any work that you want.`,
    });
  }
  return job;
}

/** Runs `action` in a worktree that is on no branch, and is removed afterwards. */
export async function inScratchWorktree<T>(
  job: BareJob,
  { name, commit }: { name: string; commit: string },
  action: (job: Job) => Promise<T>,
): Promise<T> {
  const { host, issue } = job;
  const worktree = await newWorktree(host, `${issue.key}.${name}`, ["--detach", commit]);
  try {
    return await action({ ...job, worktree });
  } finally {
    await removeWorktree(host.clone, worktree.path);
  }
}

/** Clears away what a process that died holding the issue's lock can have left. No work is in any of it. */
export async function clearAfterCrash({ host, issue, branch }: Claim): Promise<void> {
  const path = worktreePath(host, issue.key);
  removeStaleLocks(host.clone, branch.name, findWorktree(host.clone, path));
  for (const name of worktreesBeside(host.clone, path)) await removeWorktree(host.clone, name);
  if (!existsSync(path)) await removeWorktree(host.clone, path);
}

/** Takes in what others have pushed to the branch. Uncommitted work puts that off until the push. */
export async function syncWithRemote(job: Job, tips: Tips): Promise<void> {
  if (!tips.remote) return;
  if (![tips.synced, tips.replaced].includes(tips.remote)) noteOthersCommits(job);
  const { git } = job.worktree;
  const { changes } = await readStatus(git);
  if (changes.some(isCode(job))) return;
  if (changes.some((change) => change.tracked)) await git.run(["reset", "--quiet", "--hard"]);
  if (await takeInRemote(git, job.branch, tips)) job.worktree.note({ prepared: false });
}

/** Removes a finished issue's worktree, unless that would lose something. */
export async function closeWorktree(claim: Claim): Promise<void> {
  const { host, issue } = claim;
  const worktree = worktreeOf(host, issue);
  if (!worktree) return;
  if (!(await readStatus(worktree.git, "normal")).changes.some(isCode({ issue, worktree }))) {
    return removeWorktree(host.clone, worktree.path);
  }
  warn(claim, `${worktree.path}/ has uncommitted changes, so it is kept`);
}

/** Whether artifacts are committed is up to the settings, and to the host's own ignore rules. */
export async function disclosureOf({ settings, clone }: Host): Promise<Disclosure> {
  if (!settings.commitArtifacts) return "described";
  // A name that no folder has, so that a folder's own .gitignore does not answer.
  const probe = `${ARTIFACTS_DIRECTORY}/-/issue-0/${FILE.plan}`;
  return (await clone.git.attempt(["check-ignore", "--quiet", "--no-index", probe])).ok ? "described" : "committed";
}

async function createWorktree(claim: Claim, base: Base, tips: Tips): Promise<Worktree> {
  const { host, issue, branch } = claim;
  forgetUncommittedTicks(claim);
  const start = workSoFar(tips);
  if (start && !tips.local) {
    noteOthersCommits(claim);
    await markSynced(host.clone.git, branch, start);
  }
  const from = start ?? (issue.isHosted ? await beginAt(claim, base) : base.ref);
  return newWorktree(host, issue.key, tips.local ? [branch.name] : ["-b", branch.name, from]);
}

function forgetUncommittedTicks(claim: Claim): void {
  const { folder } = claim;
  const committed = folder.text(FILE.committedChecklist);
  if (committed === undefined || !folder.names().has(FILE.checklist)) return;
  keepCopy(folder, FILE.checklist);
  folder.accept({ [FILE.checklist]: committed, [FILE.committedChecklist]: { consumed: committed } });
  warn(claim, "the worktree is gone, so tasks whose code may not have been committed are open again");
}
