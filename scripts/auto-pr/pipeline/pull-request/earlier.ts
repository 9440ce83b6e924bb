// What a closed or merged PR means for its issue.

import { FILE } from "../../artifacts/names.js";
import { removeMergedBranch } from "../../git/branch.js";
import { fetchBranches } from "../../git/remote.js";
import { unlessRefused } from "../../github/faults.js";
import { closeIssue } from "../../github/merging.js";
import type { PullRequest } from "../../github/pull-requests.js";
import type { Claim } from "../job.js";
import type { Outcome } from "../report.js";
import { startOver } from "../reset.js";
import { newestLabelling } from "../trust.js";
import { closeWorktree } from "../workspace/open.js";
import { moveLabel } from "./label.js";
import { readRecord, recordMerge } from "./record.js";
import type { Situation } from "./situation.js";

/** Returns an outcome if the PR's fate stands. If the issue was labelled again since, it makes way for a new PR. */
export async function answerEarlierPullRequest(
  claim: Claim,
  situation: Situation,
  named: boolean,
): Promise<Outcome | undefined> {
  const { host, issue, folder, branch } = claim;
  const { pullRequest } = situation;
  if (!pullRequest || pullRequest.state === "OPEN") return undefined;
  if (!situation.issue.isOpen || isFinal(claim, situation, pullRequest)) {
    await (pullRequest.state === "MERGED" ? tidyAfterMerge(claim, situation, pullRequest) : closeWorktree(claim));
    await moveLabel(claim, situation);
    const outcome = fateOf(claim, pullRequest);
    return named || outcome.state === "done" ? outcome : { ...outcome, state: "skipped" };
  }
  if (pullRequest.state === "CLOSED") {
    // A higher number is a new PR that GitHub does not list yet.
    if ((readRecord(folder)?.number ?? 0) <= pullRequest.number) folder.retire([FILE.pullRequest]);
    return undefined;
  }
  const mention = `<${pullRequest.url}>`;
  if (folder.text(FILE.earlierRounds)?.includes(mention)) return undefined;
  await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  const kept = await startOver(claim);
  const where = kept.map((place) => `- \`${place}\`\n`).join("");
  folder.accept({ [FILE.earlierRounds]: `This round follows ${mention}, which was merged.\n\n${where}` });
  host.emit({ kind: "note", id: issue.id, text: `${pullRequest.url} was merged, so this is a new round` });
  return undefined;
}

/** GitHub closes the issue only for a merge into the default branch, and not always across repositories. */
export async function tidyAfterMerge(claim: Claim, { github, issue }: Situation, merged: PullRequest): Promise<void> {
  const { host, branch } = claim;
  const warn = (text: string): void => host.emit({ kind: "warning", id: claim.issue.id, text });
  recordMerge(claim.folder, merged);
  await closeWorktree(claim);
  await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  const kept = await removeMergedBranch(host.clone, branch, merged.headRefOid);
  if (kept.length > 0) warn(`kept ${kept.join(" and ")}: in use, protected, or with commits that were not merged`);
  if (!issue.isOpen || issue.wasReopened) return;
  const refusal = await unlessRefused(closeIssue(github.client, issue.id));
  if (refusal) warn(`the issue could not be closed: ${refusal}`);
}

/** Whether the PR ended after the issue was last labelled. */
export function isFinal({ host }: Claim, { issue }: Situation, { state, closedAt }: PullRequest): boolean {
  const labelled = newestLabelling(issue, host.settings.triggerLabel);
  return state !== "OPEN" && (!labelled || Date.parse(labelled.at) < Date.parse(closedAt ?? ""));
}

export function fateOf({ host }: Claim, { state, url }: PullRequest): Outcome {
  const remedy = `To have a new one opened, label the issue ${host.settings.triggerLabel} again.`;
  if (state === "MERGED") return { state: "done", message: `${url} is merged` };
  return { state: "failed", message: `${url} was closed without being merged`, remedy };
}
