// How a step's work reaches an open pull request: the check, the inspection, the push and any replies. `round.md`
// appears when the step's run has finished, so that a restart does the rest without paying for it again.

import { formatArtifact } from "../artifacts/facts.js";
import type { Changes, Folder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { readVerdict } from "../artifacts/verdict.js";
import { readTips } from "../git/branch.js";
import { commitCode } from "../work/commit.js";
import { evidenceFor, evidenceWithArtifacts } from "../work/evidence/gather.js";
import { readReview } from "../work/evidence/reviewed.js";
import type { Job } from "../work/job.js";
import { checkAndPush, updateDescription } from "../work/pull-request/push.js";
import { formatRecord, readRecord, recordedOutcome } from "../work/pull-request/record.js";
import { askReviewers } from "../work/pull-request/reviewers.js";
import { noteCovered } from "../work/pull-request/summary.js";
import { reviewAgain } from "../work/review.js";
import type { OpenView } from "../work/view.js";
import { codeFingerprint } from "../work/worktree/code.js";
import { closeWorktree } from "../work/worktree/open.js";
import { type Delivery, postReplies, type Reply } from "./replies.js";
import type { FollowUpContext } from "./source.js";

const WORDS = {
  feedback: { subject: "fix: address the review comments", did: "the review comments are answered" },
  ci: { subject: "fix: make CI pass", did: "worked on red CI" },
  recheck: { subject: "fix: make the check pass", did: "checked again" },
};

export type Updater = keyof typeof WORDS;

/** The content of `round.md`. */
export type Unpushed = (replies?: readonly Reply[]) => Changes;

/** The step whose run has finished, and whose work has yet to be pushed. */
export function unpushedStep(folder: Folder): Updater | undefined {
  const source = folder.read(FILE.unpushed)?.facts.source;
  if (!folder.names().has(FILE.unpushed)) return undefined;
  return Object.hasOwn(WORDS, String(source)) ? (source as Updater) : "recheck";
}

/** `code` is the fingerprint of what was on the pull request before. */
export function unpushedFile(step: Updater, code: string, items: readonly Reply[] = []): Changes {
  const body = "The agent has finished a round. Its work has yet to be pushed, or its replies to be posted.";
  return { [FILE.unpushed]: formatArtifact(body, { source: step, code, items }) };
}

/** Somebody has pushed to a draft of ours, which may have mended it. */
export function recheck(job: Job, context: FollowUpContext): Promise<void> {
  return update(job, context, "recheck", async (unpushed) => context.finish(unpushed()));
}

/** `change` is left out if an earlier process got past it. */
export async function update(
  job: Job,
  { source: { view }, finish }: FollowUpContext,
  step: Updater,
  change: (unpushed: Unpushed) => Promise<void>,
): Promise<void> {
  const { folder, worktree, branch } = job;
  if (!unpushedStep(folder)) {
    const code = await codeFingerprint(worktree, (await readTips(worktree.git, branch)).remote);
    await change((items) => unpushedFile(step, code, items));
  }
  const { code, items } = folder.read(FILE.unpushed)?.facts ?? {};
  await commitCode(job, WORDS[step].subject);
  const hasChanged = step === "recheck" || code !== (await codeFingerprint(worktree));
  if (hasChanged && readVerdict(folder) === "FAIL") await reviewAgain(job);

  // Pushing artifacts alone would cost the pull request its approvals.
  const delivery = hasChanged ? await deliver(job, view, step) : undefined;
  if (!hasChanged) await job.beforePush?.();
  if (!hasChanged) await redescribe(job, view);
  const replies: Reply[] = Array.isArray(items) ? items : [];
  await postReplies(job, view, replies, delivery);
  if (readRecord(folder)?.reasons.length === 0) {
    const { reviews, headRefOid } = view.pullRequest;
    const hasApproved = (login: string): boolean => {
      const review = reviews.findLast(({ author, state }) => author?.login === login && state !== "COMMENTED");
      return !delivery && review?.state === "APPROVED" && review.commit?.oid === headRefOid;
    };
    await askReviewers(
      job,
      view,
      view.pullRequest,
      replies.flatMap(({ to }) => (to && !hasApproved(to) ? [to] : [])),
    );
  }
  await closeWorktree(job);
  folder.remove(FILE.unpushed);
  const outcome = recordedOutcome(job);
  const message = `${outcome.message}; ${WORDS[step].did}${delivery ? "" : ", with no change to the code"}`;
  finish({}, { ...outcome, message, lookAgain: "soon" });
}

/** A run may have changed only the title or the description, as for a check on those. */
async function redescribe(job: Job, view: OpenView): Promise<void> {
  const { folder } = job;
  const summary = folder.read(FILE.summary);
  if (!summary || summary.facts.covers !== undefined) return;
  const commit = view.pullRequest.headRefOid;
  const evidence = (await evidenceWithArtifacts(job, commit)) ?? (await evidenceFor(job, commit));
  await updateDescription(job, { situation: view, evidence, review: readReview(folder) });
  await noteCovered(job);
}

async function deliver(job: Job, view: OpenView, step: Updater): Promise<Delivery> {
  const { folder, worktree } = job;
  const evidence = await checkAndPush(job, step);
  const reasons = await updateDescription(job, { situation: view, evidence, review: readReview(folder) });
  folder.accept({ [FILE.pullRequest]: formatRecord(view.pullRequest, evidence.commit, reasons) });
  const change = await worktree.git.run(["log", "-1", "--format=%H", "--", `:(exclude)${ARTIFACTS_DIRECTORY}`]);
  return { commit: change, isRed: !evidence.passed };
}
