// Has GitHub run the failed jobs again, once for a commit, after a `fix` run that found nothing to change.

import { failedOf, rerunFailedJobs } from "../github/checks.js";
import { Refusal } from "../github/faults.js";
import { asProblem, Problem } from "../system/problem.js";
import type { Claim } from "../work/job.js";
import { counted, putCiAside, readCounts, recordedOutcome } from "../work/pull-request/record.js";
import { agentsAnswer } from "./ci.js";
import { unrelatedPause } from "./red-ci.js";
import type { FollowUpContext } from "./source.js";

export async function rerun(claim: Claim, { source, finish }: FollowUpContext): Promise<void> {
  const { folder } = claim;
  const { github, pullRequest } = source.view;
  const { number, url, headRefOid: commit } = pullRequest;
  const failed = failedOf(source.checks);
  const jobs = failed.flatMap(({ job, run }) => (run && job) || []);
  // Recorded first, and wherever another clone would look: a request that may have gone out is never made again.
  finish(counted(folder, number, { ciRerun: { commit, at: Date.now(), jobs, checks: source.checks.length } }));
  await source.showStatus();
  await claim.afterProgress?.();

  const runs = [...new Set(failed.flatMap(({ run }) => run ?? []))];
  const results = await Promise.allSettled(runs.map((run) => rerunFailedJobs(github.client, github.repo, run)));
  const problems = results.flatMap((result) => (result.status === "rejected" ? [asProblem(result.reason)] : []));
  if (problems.filter(wasTurnedAway).length === runs.length) finish(counted(folder, number, { ciRerun: undefined }));
  const refusal = problems.find((problem) => problem instanceof Refusal);
  if (refusal) {
    const why = `GitHub refused to run the failed jobs again (${refusal.details.detail}); the token must be able to write Actions.`;
    const { message, ...details } = unrelatedPause(why, { url, failed, answer: agentsAnswer(folder, commit) });
    const files = counted(folder, number, putCiAside(readCounts(folder, number)));
    throw new Problem("pause", message, { ...details, files });
  }
  if (problems[0]) throw problems[0];
  const outcome = recordedOutcome(claim);
  const message = `${outcome.message}; the agent changed nothing for red CI, so the failed jobs run again`;
  finish({}, { ...outcome, message, lookAgain: "soon" });
}

/** A refusal, a bad token or a rate limit: GitHub has certainly not acted on the request. */
function wasTurnedAway(problem: Problem): boolean {
  return problem instanceof Refusal || problem.kind === "usage" || problem.details.until !== undefined;
}
