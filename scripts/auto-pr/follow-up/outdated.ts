// Somebody else has pushed, so the evidence in the body is no longer about the head. It says so.
import { readTips } from "../git/branch.js";
import { fetchBranches } from "../git/remote.js";
import { findPullRequest, updatePullRequest } from "../github/pull-requests.js";
import { markCheckOutdated } from "../work/evidence/record.js";
import type { Claim } from "../work/job.js";
import { evidenceCommit, withEvidenceOutdated } from "../work/pull-request/markers.js";
import { warnIfRefused } from "../work/view.js";
import type { FollowUpContext } from "./source.js";

export async function markOutdated(claim: Claim, { source: { view } }: FollowUpContext): Promise<void> {
  const { host, branch } = claim;
  const { client, repo } = view.github;
  await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  const { pullRequest } = await findPullRequest(client, repo, branch.name);
  const checked = pullRequest && evidenceCommit(pullRequest);
  // Just after the tool's own push, GitHub may still show the commit before it.
  if (!checked || checked === (await readTips(host.clone.git, branch)).remote) return;
  const notice = `**Out of date.** The branch has changed since ${checked.slice(0, 7)}, and auto-pr has not checked those changes.`;
  markCheckOutdated(claim, notice);
  const revised = { body: withEvidenceOutdated(pullRequest, `> [!CAUTION]\n> ${notice}`), draft: pullRequest.isDraft };
  await warnIfRefused(
    claim,
    "its evidence could not be marked as out of date",
    updatePullRequest(client, pullRequest, revised),
  );
}
