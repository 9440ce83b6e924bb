// The pull request has another base than the one that it began on. That matters if its branch has commits of the old one.
import { updatePullRequest } from "../github/pull-requests.js";
import { beginningOf, recordedBeginning } from "../work/beginning.js";
import { type Claim, note } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { withBeginning } from "../work/pull-request/markers.js";
import { counted } from "../work/pull-request/record.js";
import type { OpenView } from "../work/view.js";
import { fetchStart } from "../work/worktree/open.js";
import type { FollowUpContext } from "./source.js";

export async function retarget(claim: Claim, { source: { view, reread }, finish }: FollowUpContext): Promise<void> {
  const { github, pullRequest } = view;
  const { base, tips } = await fetchStart(claim, view);
  const beginning = await beginningOf(
    { ...claim, base },
    tips.remote ?? pullRequest.headRefOid,
    recordedBeginning(claim, view),
  );
  if (beginning.isBorrowed) return finish({}, askForRefresh(claim, view));
  await updatePullRequest(github.client, pullRequest, {
    body: withBeginning(pullRequest, beginning),
    draft: pullRequest.isDraft,
  });
  await reread();
}

/** Returns an outcome if that is left to a person. */
export function askForRefresh(claim: Claim, { pullRequest }: OpenView): Outcome | undefined {
  const why = `its branch has commits that are neither its own nor on ${pullRequest.baseRefName}`;
  if (!claim.host.settings.followUp.conflicts)
    return { state: "idle", message: `${why}, so it needs a refresh`, lookAgain: "on-change" };
  note(claim, why);
  claim.folder.accept(counted(claim.folder, pullRequest.number, { refresh: true }));
  return undefined;
}
