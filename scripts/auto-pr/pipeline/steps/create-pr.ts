import { FILE } from "../../artifacts/names.js";
import { requireVerdict } from "../../artifacts/verdict.js";
import { createPullRequest, findPullRequest } from "../../github/pull-requests.js";
import { Problem } from "../../system/problem.js";
import { leaveBorrowed } from "../../work/beginning.js";
import { shortcomings } from "../../work/evidence/evidence.js";
import { readReview } from "../../work/evidence/reviewed.js";
import type { Job } from "../../work/job.js";
import { describe } from "../../work/pull-request/description.js";
import { formOf } from "../../work/pull-request/form.js";
import { checkAndPush, updateDescription } from "../../work/pull-request/push.js";
import { formatRecord } from "../../work/pull-request/record.js";
import { askReviewers } from "../../work/pull-request/reviewers.js";
import { fateOf, isFinal } from "../../work/view.js";
import type { StepContext } from "../step.js";

const NO_ACCESS = /not accessible|not permitted|permission|scopes|collaborator|archived|disabled/i;

/** Pushes, then opens or updates the PR. */
export async function createPr(job: Job, { source, finish }: StepContext): Promise<void> {
  if (!source.github) throw new Error("a task has no pull request");
  const { view, onPushed, onPublished } = source.github;
  const { client, repo } = view.github;
  requireVerdict(job.folder);
  // A PR that was open when this run began may have been closed or merged since.
  const { repository, pullRequest } = await findPullRequest(client, repo, job.branch.name);
  if (pullRequest && isFinal(job, view, pullRequest)) {
    const { message, remedy } = fateOf(job, pullRequest);
    throw new Problem("failed", `${message}, so the new work was not pushed`, { remedy });
  }
  let published = pullRequest?.state === "OPEN" ? pullRequest : undefined;
  if (!published) await leaveBorrowed(job, true);
  const evidence = await checkAndPush(job, "review", published !== undefined);
  // Until one pull request has opened, GitHub may yet refuse them all.
  if (job.host.settled.has("pull requests")) onPushed?.();

  const pushed = { situation: view, evidence, review: readReview(job.folder) };
  const reasons = shortcomings(evidence, pushed.review);
  if (published) await updateDescription(job, pushed);
  else {
    const form = await formOf(job, view, evidence.commit);
    const text = { title: form.title, body: describe(job, { ...pushed, form }), draft: reasons.length > 0 };
    const wanted = { ...text, base: job.base.name, branch: job.branch.name };
    published = await createPullRequest(client, repository, wanted).catch(explainRefusal);
    job.host.settled.add("pull requests");
  }
  // Whoever has reviewed it is asked again after each change; the others have their request still.
  const isLookedAt = view.pullRequest?.number === published.number && view.pullRequest.reviews.length > 0;
  const earlier = isLookedAt ? view.pullRequest?.reviews.map(({ author }) => author?.login ?? "") : undefined;
  if (reasons.length === 0) await askReviewers(job, view, published, earlier);
  onPublished(published);
  finish({ [FILE.pullRequest]: formatRecord(published, evidence.commit, reasons) });
}

/** Asking again in every cycle would not change GitHub's mind. */
function explainRefusal(error: unknown): never {
  if (!(error instanceof Problem) || !["failed", "usage"].includes(error.kind)) throw error;
  const meetsAll = error.kind === "usage" || NO_ACCESS.test(error.details.detail ?? "");
  throw new Problem(meetsAll ? "fatal" : "pause", "GitHub refused to open the pull request", error.details);
}
