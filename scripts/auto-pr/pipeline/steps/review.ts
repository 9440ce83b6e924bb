import { type Artifact, formatArtifact } from "../../artifacts/facts.js";
import { type Changes, type Folder, keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { verdictOf } from "../../artifacts/verdict.js";
import { headCommit } from "../../git/head.js";
import { fixAssignment } from "../agent/run.js";
import { type Flaw, work, workForDraft } from "../agent/work.js";
import { describeCheck, repairCheck } from "../check.js";
import { commitCode } from "../commit.js";
import type { Job } from "../job.js";
import type { StepContext } from "../step.js";
import { codeDiff, codeFingerprint, requireCodeChange } from "../workspace/code.js";
import { disownChanges } from "../workspace/settle.js";

const flaw: Flaw = (draft) => (verdictOf(draft) ? undefined : "has no verdict, such as `## Verdict: PASS`");

/** A `FAIL` that will be tried again waits in `failed-review.md`, so the count of attempts outlives a restart. */
export async function review(job: Job, { finish }: StepContext): Promise<void> {
  const { folder, host, issue } = job;
  const conclude = ({ body, facts }: Artifact): void =>
    finish({ [FILE.review]: formatArtifact(body, facts), ...retiringFailedReview(folder) });
  await requireCodeChange(job, folder.read(FILE.summary)?.body);
  for (let isFinal = false; !isFinal; ) {
    const fixAttempts = await fixFailedReview(job);
    const failed = folder.read(FILE.failedReview);
    const wasAsked = await askReviewer(job, failed, ({ body, facts }) => {
      const draft = { body, facts: { ...facts, fixAttempts: fixAttempts || undefined } };
      isFinal = facts.verdict !== "FAIL" || fixAttempts >= host.settings.maxFixAttempts;
      if (isFinal) conclude(draft);
      else folder.accept({ [FILE.failedReview]: formatArtifact(body, draft.facts) });
      host.emit({ kind: "note", id: issue.id, text: `the review's verdict is ${facts.verdict}` });
    });
    if (failed && !wasAsked) {
      host.emit({ kind: "note", id: issue.id, text: "the fix run changed nothing, so the review's FAIL stands" });
      return conclude({ body: failed.body, facts: { ...failed.facts, fixed: undefined } });
    }
  }
}

/** It goes in the change that finishes the step, or a crash would leave it to mislead a later review. */
function retiringFailedReview(folder: Folder): Changes {
  const failed = folder.text(FILE.failedReview);
  if (failed === undefined) return {};
  keepCopy(folder, FILE.failedReview);
  return { [FILE.failedReview]: { consumed: failed } };
}

/** Has a `FAIL` looked at once more, after other work has changed the code. */
export async function reviewAgain(job: Job): Promise<void> {
  const { folder, host, issue } = job;
  const earlier = folder.read(FILE.review);
  if (!earlier || verdictOf(earlier) !== "FAIL") return;
  await askReviewer(job, earlier, ({ body, facts }) => {
    keepCopy(folder, FILE.review);
    folder.accept({ [FILE.review]: formatArtifact(body, facts) });
    host.emit({ kind: "note", id: issue.id, text: `the review's verdict is now ${facts.verdict}` });
  });
}

/** Returns how many attempts have been made. */
async function fixFailedReview(job: Job): Promise<number> {
  const failed = job.folder.read(FILE.failedReview);
  const made = Number(failed?.facts.fixAttempts) || 0;
  if (!failed || failed.facts.fixed) return made;
  await work(job, fixAssignment("the review failed", failed.body), () => {
    const facts = { ...failed.facts, fixed: true, fixAttempts: made + 1 };
    job.folder.accept({ [FILE.failedReview]: formatArtifact(failed.body, facts) });
  });
  await commitCode(job, "fix: address the review's findings");
  return made + 1;
}

/** Returns false, and pays for nothing, if the code is what the `previous` review has judged. */
async function askReviewer(
  job: Job,
  previous: Artifact | undefined,
  take: (review: Artifact) => void,
): Promise<boolean> {
  const check = await repairCheck(job);
  const [head, code] = [await headCommit(job.worktree), await codeFingerprint(job.worktree)];
  if (previous?.facts.code === code) return false;
  const situation = {
    "the check": describeCheck(check),
    "the previous review, which has been worked on since": previous?.body,
    "the diff": await codeDiff(job),
  };
  await workForDraft(job, { template: "review", writes: true, draft: FILE.review, situation, flaw }, (draft) => {
    const verdict = verdictOf(draft);
    // It would merge the code as it was, so whatever it has touched since is an experiment.
    if (verdict === "PASS") disownChanges(job, head);
    take({ body: draft.body, facts: { ...draft.facts, verdict, code } });
  });
  await commitCode(job, "fix: make the review's corrections");
  return true;
}
