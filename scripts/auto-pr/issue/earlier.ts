// Work that came before this claim: a pull request that has ended, or what another clone has done.
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { RUN_ELSEWHERE, recordRun } from "../artifacts/spending.js";
import { readTips, removeMergedBranch, workSoFar } from "../git/branch.js";
import { fetchBranches } from "../git/remote.js";
import { closeIssue } from "../github/issues.js";
import type { PullRequest } from "../github/pull-requests.js";
import { pausedFile, withDirections } from "../work/claim.js";
import { type Claim, note, warn } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { closesIssue, isOwnDraft } from "../work/pull-request/markers.js";
import { countsFile, formatRecord, readRecord, recordMerge } from "../work/pull-request/record.js";
import { startOver } from "../work/reset.js";
import { fateOf, isOpen, type View, warnIfRefused } from "../work/view.js";
import { closeWorktree } from "../work/worktree/open.js";
import { restoreFolder } from "../work/worktree/restore.js";
import { moveLabel } from "./labels.js";
import { statusComment } from "./status-text.js";

export async function tidyUp(claim: Claim, view: View, ended: PullRequest, isNamed: boolean): Promise<Outcome> {
  const hasMerged = ended.state === "MERGED";
  await (hasMerged ? tidyAfterMerge(claim, view, ended) : closeWorktree(claim));
  await moveLabel(claim, view);
  return { ...fateOf(claim, ended), hasMerged, ...(!hasMerged && !isNamed && { state: "skipped" }) };
}

/** The issue has been labelled again. After a merge it starts from nothing; else its work gets a new pull request. */
export async function startAgain(claim: Claim, { state, url }: PullRequest): Promise<void> {
  const { host, folder, branch } = claim;
  if (state === "CLOSED") return folder.retire([FILE.pullRequest]);
  await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  const where = (await startOver(claim)).map((place) => `- \`${place}\`\n`).join("");
  folder.accept({ [FILE.earlierRounds]: `This round follows <${url}>, which was merged.\n\n${where}` });
  note(claim, `${url} was merged, so this is a new round`);
}

/** Whether `startAgain` has been done. */
export function isLeftBehind(folder: Folder, { state, url, number }: PullRequest): boolean {
  if (state === "MERGED") return folder.text(FILE.earlierRounds)?.includes(`<${url}>`) === true;
  const record = readRecord(folder);
  // A higher number is a new pull request that GitHub does not list yet.
  return !(record && record.number <= number);
}

/** GitHub closes the issue only for a merge into the default branch, and not always across repositories. */
async function tidyAfterMerge(claim: Claim, { github, issue }: View, merged: PullRequest): Promise<void> {
  const { host, branch } = claim;
  recordMerge(claim.folder, merged);
  await closeWorktree(claim);
  await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  const kept = await removeMergedBranch(host.clone, branch, merged.headRefOid);
  if (kept.length > 0)
    warn(claim, `kept ${kept.join(" and ")}: in use, protected, or with commits that were not merged`);
  if (!issue.isOpen || issue.wasReopened || !closesIssue(merged)) return;
  await warnIfRefused(claim, "the issue could not be closed", closeIssue(github.client, issue.id));
}

/** Takes up, in a clone that has no folder for it, an issue that has been worked on elsewhere. */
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
