// Takes up, in a clone that has no folder for it, an issue that has been worked on elsewhere.
import { FILE } from "../artifacts/names.js";
import { RUN_ELSEWHERE, recordRun } from "../artifacts/spending.js";
import { readTips, workSoFar } from "../git/branch.js";
import { fetchBranches } from "../git/remote.js";
import { pausedFile, withDirections } from "../work/claim.js";
import type { Claim } from "../work/job.js";
import { isOwnDraft } from "../work/pull-request/description.js";
import { countsFile, formatRecord } from "../work/pull-request/record.js";
import { isOpen, type View } from "../work/view.js";
import { restoreFolder } from "../work/worktree/restore.js";
import { statusComment } from "./status-text.js";

export async function restore(claim: Claim, view: View): Promise<void> {
  const { host, folder, branch } = claim;
  const isNew = !folder.exists();
  if (isNew) await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  const tips = await readTips(host.clone.git, branch);
  const { costUsd, paused, tally, commit = "" } = statusComment(view.issue)?.state ?? {};
  // After a reset, what is on the pull request has been given up.
  const isPublished = isOpen(view) && !tips.replaced && (tips.local ?? tips.remote) === tips.remote;
  const reasons = isPublished && isOwnDraft(view.pullRequest) ? ["Its description says why it is not ready."] : [];
  const record = isPublished && formatRecord(view.pullRequest, commit, reasons);
  if (!isNew) return record ? folder.accept({ [FILE.pullRequest]: record }) : undefined;

  const pause = withDirections(claim, { state: "waiting", message: "it was paused in another clone; see the issue" });
  await restoreFolder(claim, workSoFar(tips), (restored) => {
    // Dated long ago, since it is no part of this clone's day.
    if (costUsd) recordRun(restored.path, { id: RUN_ELSEWHERE, step: RUN_ELSEWHERE, startedAt: "1970-01-01", costUsd });
    // A pull request of the earlier script goes through create-pr, to get its description.
    const isDescribed = !restored.names().has(FILE.issue) || view.pullRequest?.body.includes("<!-- auto-pr:body ");
    restored.accept({
      ...(record && isDescribed && { [FILE.pullRequest]: record }),
      ...(paused && { [FILE.paused]: pausedFile(claim, pause, paused) }),
      ...(tally && countsFile(tally)),
    });
  });
}
