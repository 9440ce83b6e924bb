import { findPullRequest, updatePullRequest } from "../github/pull-requests.js";
import { beginningOf, recordedBeginning } from "../work/beginning.js";
import { markCheckOutdated } from "../work/evidence/record.js";
import type { Claim } from "../work/job.js";
import { evidenceCommit, withBeginning, withEvidenceOutdated } from "../work/pull-request/markers.js";
import { warnIfRefused } from "../work/view.js";
import { fetchStart } from "../work/worktree/open.js";
import type { FollowUpContext } from "./source.js";

export async function markOutdated(claim: Claim, { source: { view } }: FollowUpContext): Promise<void> {
  const { branch } = claim;
  const { client, repo } = view.github;
  const { base, tips } = await fetchStart(claim, view);
  const { pullRequest } = await findPullRequest(client, repo, branch.name);
  const checked = pullRequest && evidenceCommit(pullRequest);
  // Just after the tool's own push, GitHub may still show the commit before it.
  if (!checked || !tips.remote || checked === tips.remote) return;
  const notice = `**Out of date.** The branch has changed since ${checked.slice(0, 7)}, and auto-pr has not checked those changes.`;
  markCheckOutdated(claim, notice);
  // They may have brought it onto a newer base.
  const beginning = await beginningOf({ ...claim, base }, tips.remote, recordedBeginning(claim, view));
  const body = withBeginning({ body: withEvidenceOutdated(pullRequest, `> [!CAUTION]\n> ${notice}`) }, beginning);
  const revised = { body, draft: pullRequest.isDraft };
  await warnIfRefused(
    claim,
    "its evidence could not be marked as out of date",
    updatePullRequest(client, pullRequest, revised),
  );
}
