// One GitHub issue, from wherever it stands to its pull request.
import { FILE } from "../artifacts/names.js";
import { readTips, workSoFar } from "../git/branch.js";
import { Problem } from "../system/problem.js";
import { requireDayBudget } from "./agent/budget.js";
import { fillGaps } from "./gaps.js";
import { issueText } from "./issue-text.js";
import type { Claim } from "./job.js";
import { moveLabel } from "./pull-request/label.js";
import { publish } from "./pull-request/publish.js";
import { recordedOutcome } from "./pull-request/record.js";
import { disclosureFor, fetchBase, type Situation } from "./pull-request/situation.js";
import type { Outcome } from "./report.js";
import { dueStep, runSteps, warnOfNearMisses } from "./runner.js";
import type { Source } from "./step.js";
import { LAST_STEP, stepsFor } from "./steps/index.js";
import { newestLabelling, type Trust, trustedComments } from "./trust.js";
import { closeWorktree, openJob, syncWithRemote } from "./workspace/open.js";
import { restoreFolder } from "./workspace/restore.js";

export interface IssueOptions extends Pick<Source, "withdrawn"> {
  trust: Trust;
  until?: string;
  /** Called when only writes to GitHub are left, so that another issue can have the agent. */
  onPushed?(): void;
}

/** Runs the steps that are due. The caller has decided that the issue may be worked on, paused or not. */
export async function advance(claim: Claim, situation: Situation, options: IssueOptions): Promise<Outcome> {
  const { host, issue, folder, branch } = claim;
  if (!situation.issue.isOpen) throw new Problem("failed", "the issue is closed", { remedy: "Reopen it first." });
  warnOfNearMisses(claim);
  let pullRequest = situation.pullRequest?.state === "OPEN" ? situation.pullRequest : undefined;
  const source: Source = {
    text: async () => approvedText(claim, situation, options.trust),
    withdrawn: options.withdrawn,
    async publish(job) {
      const published = await publish(job, situation, options.onPushed);
      pullRequest = published.pullRequest;
      return published.record;
    },
  };

  const steps = stepsFor(claim, "issue");
  if (dueStep(claim, steps)) {
    if (!folder.names().has(FILE.issue)) requireDayBudget(host);
    const [base, disclosure] = await Promise.all([fetchBase(claim, situation), disclosureFor(host, situation)]);
    const tips = await readTips(host.clone.git, branch);
    await restoreFolder(claim, workSoFar(tips));
    await fillGaps(folder, source.text);
    folder.remove(FILE.paused);
    const job = await openJob(claim, base, tips, disclosure);
    await syncWithRemote(job, tips);
    const stopped = await runSteps(job, { steps, source, until: options.until });
    // Every worktree that is kept slows git down, and one that was never prepared is quickly made again.
    if (stopped && !job.worktree.notes().prepared) await closeWorktree(claim);
    if (stopped) return stopped;
  }
  options.onPushed?.();
  folder.remove(FILE.paused);
  // The label goes last: while it is on the issue, the loop comes back for whatever a crash left undone.
  await closeWorktree(claim);
  host.emit({ kind: "step", id: issue.id, step: LAST_STEP });
  await moveLabel(claim, situation, pullRequest);
  return recordedOutcome(claim);
}

function approvedText({ host }: Claim, { issue }: Situation, trust: Trust): string {
  const labelled = newestLabelling(issue, host.settings.triggerLabel);
  // With no label to go by, naming the issue approves it as it stands.
  const approvedAt = labelled ? Date.parse(labelled.at) : Number.POSITIVE_INFINITY;
  return issueText(issue, trustedComments(issue, trust, approvedAt));
}
