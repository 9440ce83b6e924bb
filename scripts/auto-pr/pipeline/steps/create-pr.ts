import { requireVerdict } from "../../artifacts/verdict.js";
import { createPullRequest, findPullRequest, type PullRequest } from "../../github/pull-requests.js";
import { Problem } from "../../system/problem.js";
import { shortcomings } from "../../work/check.js";
import type { Job } from "../../work/job.js";
import { describe, pullRequestTitle } from "../../work/pull-request/description.js";
import { checkAndPush, updateDescription } from "../../work/pull-request/push.js";
import { formatRecord } from "../../work/pull-request/record.js";
import { fateOf, isFinal, type View } from "../../work/view.js";

const NO_ACCESS = /not accessible|not permitted|permission|scopes|collaborator|archived|disabled/i;

export interface Published {
  pullRequest: PullRequest;
  /** The content of `pull-request.md`. */
  record: string;
}

/** Pushes, then opens or updates the PR. */
export async function publish(job: Job, view: View, onPushed?: () => void): Promise<Published> {
  const { client, repo } = view.github;
  const verdict = requireVerdict(job.folder);
  // A PR that was open when this run began may have been closed or merged since.
  const { repository, pullRequest } = await findPullRequest(client, repo, job.branch.name);
  if (pullRequest && isFinal(job, view, pullRequest)) {
    const { message, remedy } = fateOf(job, pullRequest);
    throw new Problem("failed", `${message}, so the new work was not pushed`, { remedy });
  }
  const { commit, check } = await checkAndPush(job);
  // Until one pull request has opened, GitHub may yet refuse them all.
  if (job.host.settled.has("pull requests")) onPushed?.();

  const facts = { situation: view, commit, check, verdict };
  const reasons = shortcomings(check, verdict);
  if (pullRequest?.state === "OPEN") {
    await updateDescription(job, facts);
    return { pullRequest, record: formatRecord(pullRequest, commit, reasons) };
  }
  try {
    const created = await createPullRequest(client, repository, {
      base: job.base.name,
      branch: job.branch.name,
      title: pullRequestTitle(job),
      body: describe(job, facts),
      draft: reasons.length > 0,
    });
    job.host.settled.add("pull requests");
    return { pullRequest: created, record: formatRecord(created, commit, reasons) };
  } catch (error) {
    // Asking again in every cycle would not change GitHub's mind.
    if (!(error instanceof Problem) || !["failed", "usage"].includes(error.kind)) throw error;
    const meetsAll = error.kind === "usage" || NO_ACCESS.test(error.details.detail ?? "");
    throw new Problem(meetsAll ? "fatal" : "pause", "GitHub refused to open the pull request", error.details);
  }
}
