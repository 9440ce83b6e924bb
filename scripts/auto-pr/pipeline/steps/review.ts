import { formatArtifact } from "../../artifacts/facts.js";
import { type Changes, type Folder, keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { verdictOf } from "../../artifacts/verdict.js";
import { type Assignment, fixAssignment } from "../agent/run.js";
import { type Flaw, work, workForDraft } from "../agent/work.js";
import { describeCheck, repairCheck } from "../check.js";
import { commitCode } from "../commit.js";
import type { Job } from "../job.js";
import type { StepContext } from "../step.js";
import { codeDiff, codeFingerprint } from "../workspace/code.js";

const CORRECTIONS = "fix: make the review's corrections";

const flaw: Flaw = (draft) => (verdictOf(draft) ? undefined : "has no verdict, such as `## Verdict: PASS`");

/** A `FAIL` that will be tried again waits in `failed-review.md`, so the count of attempts outlives a restart. */
export async function review(job: Job, { finish }: StepContext): Promise<void> {
  const { folder, host, issue } = job;
  for (let isFinal = false; !isFinal; ) {
    const fixAttempts = await fixFailedReview(job);
    await workForDraft(
      job,
      { ...(await reviewAssignment(job, folder.read(FILE.failedReview)?.body)), flaw },
      (draft) => {
        const verdict = verdictOf(draft);
        const facts = { ...draft.facts, verdict, fixAttempts: fixAttempts || undefined };
        isFinal = verdict !== "FAIL" || fixAttempts >= host.settings.maxFixAttempts;
        if (isFinal) finish({ [FILE.review]: formatArtifact(draft.body, facts), ...retiringFailedReview(folder) });
        else folder.accept({ [FILE.failedReview]: formatArtifact(draft.body, facts) });
        host.emit({ kind: "note", id: issue.id, text: `the review's verdict is ${verdict}` });
      },
    );
    await commitCode(job, CORRECTIONS);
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
  const assignment = await reviewAssignment(job, earlier.body);
  const code = await codeFingerprint(job.worktree);
  if (earlier.facts.code === code) return;
  await workForDraft(job, { ...assignment, flaw }, (draft) => {
    const verdict = verdictOf(draft);
    keepCopy(folder, FILE.review);
    folder.accept({ [FILE.review]: formatArtifact(draft.body, { ...draft.facts, verdict, code }) });
    host.emit({ kind: "note", id: issue.id, text: `the review's verdict is now ${verdict}` });
  });
  await commitCode(job, CORRECTIONS);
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

async function reviewAssignment(job: Job, previous: string | undefined): Promise<Assignment & { draft: string }> {
  const situation = {
    "the check": describeCheck(await repairCheck(job)),
    "the previous review, which has been worked on since": previous,
    "the diff": await codeDiff(job),
  };
  return { template: "review", writes: true, draft: FILE.review, situation };
}
