// Merging: one pull request at a time, each judged against the base as it is by then.

import { readTips } from "../git/branch.js";
import { isAncestor } from "../git/git.js";
import { headCommit } from "../git/status.js";
import { unlessRefused } from "../github/faults.js";
import { issueId } from "../github/issues.js";
import { enqueuePullRequest, mergePullRequest } from "../github/pull-requests.js";
import { Problem } from "../system/problem.js";
import { oneAtATime, SECOND, sleep } from "../system/time.js";
import { defuseRaw } from "../text/defuse.js";
import { beginningOf, recordedBeginning } from "../work/beginning.js";
import { baseOf } from "../work/evidence/base.js";
import { versionAt } from "../work/evidence/checkout.js";
import { evidenceFor } from "../work/evidence/gather.js";
import { measure } from "../work/evidence/measure.js";
import { splitChange } from "../work/evidence/split/index.js";
import { type Claim, lockIssue, note } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { closesIssue } from "../work/pull-request/markers.js";
import { counted, readCounts } from "../work/pull-request/record.js";
import { signedOff } from "../work/subject.js";
import type { OpenView } from "../work/view.js";
import { bareJob, fetchBase, inScratchWorktree } from "../work/worktree/open.js";
import { askForRefresh } from "./retarget.js";
import type { FollowUpContext, PullRequestSource } from "./source.js";
import { unpushedFile } from "./update.js";

/** CI looks finished while only its fastest check has registered. */
const GRACE_MS = 30 * SECOND;

const inTurn = oneAtATime();

/** It ends with no outcome once the pull request is merged, or if it needs a refresh or another check first. */
export async function merge(claim: Claim, { source, finish }: FollowUpContext): Promise<void> {
  const { host } = claim;
  const judge = (): Promise<Outcome | undefined> => judgeAndMerge(claim, source);
  await inTurn(async () => {
    const lock = await lockIssue(host, ".merging");
    if (lock.kind === "busy")
      return finish({}, { state: "idle", message: "another auto-pr is merging", lookAgain: "soon" });
    try {
      const firstStart = Math.min(...source.checks.map(({ startedAt }) => Date.parse(startedAt) || Date.now()));
      await sleep(Math.min(firstStart + GRACE_MS - Date.now(), GRACE_MS), host.signal);
      finish({}, await (claim.aroundMerge?.(judge) ?? judge()));
    } finally {
      lock.release();
    }
  });
}

async function judgeAndMerge(claim: Claim, source: PullRequestSource): Promise<Outcome | undefined> {
  const { host, branch } = claim;
  const { git } = host.clone;
  const { view } = source;
  const { github, issue, pullRequest } = view;
  const { headRefOid: head, isMergeQueueEnabled } = pullRequest;
  const baseCommit = async (): Promise<string> => git.run(["rev-parse", (await fetchBase(claim, view)).ref]);
  const onto = await baseCommit();
  if ((await readTips(git, branch)).remote !== head) return notMerged("its branch has just changed");
  const base = { name: pullRequest.baseRefName, ref: onto };
  if ((await beginningOf({ ...claim, base }, head, recordedBeginning(claim, view))).isBorrowed)
    return askForRefresh(claim, view);
  if ((await source.whyNotDue({ changesTests: true })) && (await changesTests(claim, view, onto))) {
    // Its description does not say so. Checking it again puts that right, and the description then holds it.
    claim.folder.accept(unpushedFile("recheck", ""));
    return undefined;
  }
  // A merge queue does this judging itself.
  const isJudged = isMergeQueueEnabled || (await isAncestor(git, onto, head));
  if (!isJudged && !(await passesOnBase(claim, view, onto))) return undefined;

  const obstacle =
    (await lastLook(source)) ??
    (isMergeQueueEnabled || onto === (await baseCommit()) ? undefined : "its base has just changed");
  if (obstacle) return notMerged(obstacle);
  host.signal.throwIfAborted();
  if (isMergeQueueEnabled) return enqueue(claim, view);

  const commit = {
    method: host.settings.merge.method,
    headline: `${defuseRaw(pullRequest.title)} (#${pullRequest.number})`,
    // By default GitHub copies in text that anybody may have written.
    body: await signedOff({ ...claim, base }, `${closesIssue(pullRequest) ? "Closes" : "Part of"} ${issueId(issue)}`),
  };
  const refusal = await unlessRefused(
    mergePullRequest(github.client, { pullRequestId: pullRequest.id, expectedHeadOid: head }, commit),
  );
  if ((await source.reread()).pullRequest?.state === "MERGED") return undefined;
  return refusal ? refused(refusal) : { state: "idle", message: "GitHub does not show the merge yet" };
}

function notMerged(reason: string): Outcome {
  const lookAgain = /just changed|UNKNOWN/.test(reason) ? "soon" : undefined;
  return { state: "idle", message: `not merged: ${reason}`, lookAgain };
}

/** Losing a race mends itself. Anything else, such as a method that is not allowed, would be refused for ever. */
function refused(reason: string): Outcome {
  if (/branch was modified|not mergeable/i.test(reason)) return notMerged(reason);
  throw new Problem("pause", "GitHub refused the merge", {
    detail: reason,
    remedy: "Check merge.method, and the token's access.",
  });
}

/** The check may have taken an hour, so all that was judged before it is judged again. */
async function lastLook({ view, reread, whyNotDue }: PullRequestSource): Promise<string | undefined> {
  const { pullRequest: now } = await reread();
  const { headRefOid, baseRefName } = view.pullRequest;
  if (now?.headRefOid !== headRefOid || now.baseRefName !== baseRefName) return "it has just changed";
  return (await whyNotDue()) ?? (now.mergeStateStatus === "UNKNOWN" ? "GitHub gives its state as UNKNOWN" : undefined);
}

/** The description may have been edited, or be about an earlier commit, so a merge that nobody asked for goes by git. */
async function changesTests(claim: Claim, { pullRequest }: OpenView, onto: string): Promise<boolean> {
  const plan = await bareJob(claim, { name: pullRequest.baseRefName, ref: onto });
  const head = pullRequest.headRefOid;
  const range = { base: (await baseOf(plan, head)).commit, head };
  const { newCodeOldTests, loosened } = await splitChange(claim.host.clone.git, range, plan.commands.check);
  return Boolean(newCodeOldTests || loosened[0]) && (await evidenceFor(plan, head)).changedTests.length > 0;
}

/** CI ran on an older base. Running the check on a trial merge needs no push, and so keeps the approvals. */
async function passesOnBase(claim: Claim, { pullRequest }: OpenView, onto: string): Promise<boolean> {
  const { host, issue } = claim;
  const plan = await bareJob(claim, { name: pullRequest.baseRefName, ref: onto });
  if (plan.commands.check.length === 0) return false;
  host.emit({ kind: "step", id: issue.id, step: "merge" });
  return inScratchWorktree(plan, { name: "merge", commit: onto }, async (job) => {
    const trial = ["merge", "--no-ff", "--no-gpg-sign", "--no-verify-signatures", "-m", "Trial"];
    if (!(await job.worktree.git.attempt([...trial, pullRequest.headRefOid], { credentials: true })).ok) return false;
    const version = await versionAt(job.worktree.git, await headCommit(job.worktree));
    const doing = "running the check on a trial merge with the newest base";
    const passed = (await measure(plan, { version, doing, retries: true })).every((part) => part.passed);
    note(claim, `merged with the newest base, the check ${passed ? "passes" : "fails"}`);
    return passed;
  });
}

async function enqueue({ folder }: Claim, { github, pullRequest }: OpenView): Promise<Outcome> {
  const { id: pullRequestId, headRefOid: expectedHeadOid, number, url } = pullRequest;
  const enqueued = readCounts(folder, number).enqueued ?? 0;
  const refusal = await unlessRefused(enqueuePullRequest(github.client, { pullRequestId, expectedHeadOid }));
  if (refusal) return refused(refusal);
  folder.accept(counted(folder, number, { enqueued: enqueued + 1 }));
  return { state: "done", message: `${url} is in the merge queue`, lookAgain: "soon" };
}
