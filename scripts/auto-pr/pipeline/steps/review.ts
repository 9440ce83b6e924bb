import { formatArtifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { verdictOf } from "../../artifacts/verdict.js";
import { type Assignment, fixAssignment } from "../agent/run.js";
import { type Flaw, work, workForDraft } from "../agent/work.js";
import { describeCheck, repairCheck } from "../check.js";
import { commitCode } from "../commit.js";
import type { Job } from "../job.js";
import { leaving, type Step } from "../step.js";
import { codeDiff } from "../workspace/code.js";

const flaw: Flaw = (draft) => (verdictOf(draft) ? undefined : "has no verdict, such as `## Verdict: PASS`");

/** A `FAIL` that will be tried again waits in `failed-review.md`, so the count of attempts outlives a restart. */
export const review: Step = {
  name: "review",
  ...leaving(FILE.review, FILE.failedReview),
  async run(job, { finish }) {
    const { folder, host, issue } = job;
    for (let isFinal = false; !isFinal; ) {
      const fixAttempts = await fixFailedReview(job);
      await workForDraft(job, { ...(await reviewAssignment(job)), flaw }, (draft) => {
        const verdict = verdictOf(draft);
        const facts = { ...draft.facts, verdict, fixAttempts: fixAttempts || undefined };
        isFinal = verdict !== "FAIL" || fixAttempts >= host.settings.maxFixAttempts;
        if (isFinal) finish({ [FILE.review]: formatArtifact(draft.body, facts) });
        else folder.accept({ [FILE.failedReview]: formatArtifact(draft.body, facts) });
        host.emit({ kind: "note", id: issue.id, text: `the review's verdict is ${verdict}` });
      });
      await commitCode(job, "fix: make the review's corrections");
    }
    folder.retire([FILE.failedReview]);
  },
};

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

async function reviewAssignment(job: Job): Promise<Assignment & { draft: string }> {
  const situation = {
    "the check": describeCheck(await repairCheck(job)),
    "the previous review, which has been worked on since": job.folder.read(FILE.failedReview)?.body,
    "the diff": await codeDiff(job),
  };
  return { template: "review", writes: true, draft: FILE.review, situation };
}
