import { type Artifact, formatArtifact } from "../../artifacts/facts.js";
import { type Changes, type Folder, keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { fix } from "../../work/agent/work.js";
import { mendProof } from "../../work/check.js";
import { commitCode } from "../../work/commit.js";
import { type Job, note } from "../../work/job.js";
import { askReviewer } from "../../work/review.js";
import { requireCodeChange } from "../../work/worktree/code.js";
import type { StepContext } from "../step.js";

/** A `FAIL` that will be tried again waits in `failed-review.md`, so the count of attempts outlives a restart. */
export async function review(job: Job, { finish }: StepContext): Promise<void> {
  const { folder, host } = job;
  const conclude = ({ body, facts }: Artifact): void =>
    finish({ [FILE.review]: formatArtifact(body, facts), ...retiringFailedReview(folder) });
  await requireCodeChange(job, folder.read(FILE.summary)?.body);
  await mendProof(job);
  for (let isFinal = false; !isFinal; ) {
    const fixAttempts = await fixFailedReview(job);
    const failed = folder.read(FILE.failedReview);
    const wasAsked = await askReviewer(job, failed, ({ body, facts }) => {
      const artifact = { body, facts: { ...facts, fixAttempts: fixAttempts || undefined } };
      isFinal = facts.verdict !== "FAIL" || fixAttempts >= host.settings.maxFixAttempts;
      if (isFinal) conclude(artifact);
      else folder.accept({ [FILE.failedReview]: formatArtifact(body, artifact.facts) });
      note(job, `the review's verdict is ${facts.verdict}`);
    });
    if (failed && !wasAsked) {
      note(job, "the fix run changed nothing, so the review's FAIL stands");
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

/** Returns how many attempts have been made. */
async function fixFailedReview(job: Job): Promise<number> {
  const failed = job.folder.read(FILE.failedReview);
  const made = Number(failed?.facts.fixAttempts) || 0;
  if (!failed || failed.facts.fixed) return made;
  await fix(job, "the review failed", failed.body, () => {
    const facts = { ...failed.facts, fixed: true, fixAttempts: made + 1 };
    job.folder.accept({ [FILE.failedReview]: formatArtifact(failed.body, facts) });
  });
  await commitCode(job, "fix: address the review's findings");
  return made + 1;
}
