// A round of work on an open pull request: an agent run, then the check, the inspection, the push and any replies.
// `round.md` appears when the run has finished, so that a restart does the rest without paying for it again.
import { formatArtifact } from "../../artifacts/facts.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../../artifacts/names.js";
import { verdictOf } from "../../artifacts/verdict.js";
import { readTips } from "../../git/branch.js";
import { requireDayBudget } from "../../pipeline/agent/budget.js";
import { commitCode } from "../../pipeline/commit.js";
import type { Claim, Job } from "../../pipeline/job.js";
import { verifyPush } from "../../pipeline/preflight.js";
import { checkAndPush, updateDescription } from "../../pipeline/pull-request/publish.js";
import { formatRecord, recordedOutcome } from "../../pipeline/pull-request/record.js";
import { disclosureFor, fetchBase } from "../../pipeline/pull-request/situation.js";
import { shortcomings } from "../../pipeline/readiness.js";
import { reviewAgain } from "../../pipeline/steps/review.js";
import { codeFingerprint } from "../../pipeline/workspace/code.js";
import { closeWorktree, openJob, syncWithRemote } from "../../pipeline/workspace/open.js";
import { prepare } from "../../pipeline/workspace/prepare.js";
import type { OpenView } from "../view.js";
import type { Finding } from "./finding.js";
import { type Delivery, postReplies, type Reply } from "./replies.js";

const SUBJECTS = {
  feedback: "fix: address the review comments",
  ci: "fix: make CI pass",
  recheck: "fix: make the check pass",
};

type Kind = keyof typeof SUBJECTS;

export interface Round {
  job: Job;
  /** The content of `round.md`, for when the run has finished. */
  done(replies?: readonly Reply[]): Record<string, string>;
}

export async function beginRound(claim: Claim, view: OpenView, kind: Kind): Promise<Round> {
  if (kind !== "recheck") requireDayBudget(claim.host);
  const { job, remote } = await openWorktree(claim, view, kind);
  const code = await codeFingerprint(job.worktree, remote);
  const body = "The agent has finished a round. Its work has yet to be pushed, or its replies to be posted.";
  return { job, done: (items = []) => ({ [FILE.round]: formatArtifact(body, { source: kind, code, items }) }) };
}

/** Somebody has pushed to a draft of ours, which may have mended it. */
export async function recheck(claim: Claim, view: OpenView): Promise<Finding> {
  const { job, done } = await beginRound(claim, view, "recheck");
  claim.folder.accept(done());
  return finishRound(claim, view, job);
}

export async function finishRound(claim: Claim, view: OpenView, begun?: Job): Promise<Finding> {
  const { folder } = claim;
  const { source, code, items } = folder.read(FILE.round)?.facts ?? {};
  const kind = Object.hasOwn(SUBJECTS, String(source)) ? (source as Kind) : "recheck";
  const job = begun ?? (await openWorktree(claim, view, kind)).job;
  await commitCode(job, SUBJECTS[kind]);
  const hasChanged = kind === "recheck" || code !== (await codeFingerprint(job.worktree));
  if (hasChanged) await reviewAgain(job);

  // Pushing artifacts alone would cost the pull request its approvals.
  const delivery = hasChanged ? await deliver(job, view, kind) : undefined;
  if (!hasChanged) await claim.beforePush?.();
  await postReplies(job, view, Array.isArray(items) ? items : [], delivery);
  await closeWorktree(claim);
  folder.remove(FILE.round);
  const did = { feedback: "the review comments are answered", ci: "worked on red CI", recheck: "checked again" }[kind];
  const outcome = recordedOutcome(claim);
  return {
    ...outcome,
    message: `${outcome.message}; ${did}${delivery ? "" : ", with no change to the code"}`,
    isExpecting: true,
  };
}

async function openWorktree(claim: Claim, view: OpenView, kind: Kind): Promise<{ job: Job; remote?: string }> {
  const { host, issue, branch } = claim;
  host.emit({ kind: "step", id: issue.id, step: kind });
  const [base, disclosure] = await Promise.all([fetchBase(claim, view), disclosureFor(host, view)]);
  const tips = await readTips(host.clone.git, branch);
  const job = await openJob(claim, base, tips, disclosure);
  await syncWithRemote(job, tips);
  await verifyPush(job);
  await prepare(job);
  return { job, remote: tips.remote };
}

async function deliver(job: Job, situation: OpenView, kind: Kind): Promise<Delivery> {
  const { folder, worktree } = job;
  const { pullRequest } = situation;
  const { commit, check } = await checkAndPush(job, kind);
  const review = folder.read(FILE.review);
  const verdict = review && verdictOf(review);
  await updateDescription(job, { situation, commit, check, verdict });
  folder.accept({ [FILE.pullRequest]: formatRecord(pullRequest, commit, shortcomings(check, verdict)) });
  const change = await worktree.git.run(["log", "-1", "--format=%H", "--", `:(exclude)${ARTIFACTS_DIRECTORY}`]);
  return { commit: change, isRed: check?.passed === false };
}
