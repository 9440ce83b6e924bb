// One GitHub issue, from wherever it stands to its pull request.
import { FILE } from "../artifacts/names.js";
import { readTips, workSoFar } from "../git/branch.js";
import { type GitHubIssue, type IssueState, readIssue, readIssueState } from "../github/issues.js";
import { sameName } from "../github/pages.js";
import { findPullRequest } from "../github/pull-requests.js";
import { Problem } from "../system/problem.js";
import { requireDayBudget } from "./agent/budget.js";
import { withClaim } from "./claim.js";
import { issueText } from "./issue-text.js";
import type { Claim, GitHub, Host, HostedIssue } from "./job.js";
import { answerEarlierPullRequest } from "./pull-request/earlier.js";
import { moveLabel } from "./pull-request/label.js";
import { publish } from "./pull-request/publish.js";
import { recordedOutcome } from "./pull-request/record.js";
import { disclosureFor, fetchBase, type Situation } from "./pull-request/situation.js";
import type { Outcome, Report } from "./report.js";
import { dueStep, runSteps, warnOfNearMisses } from "./runner.js";
import type { Source } from "./step.js";
import { ISSUE_STEPS, LAST_STEP } from "./steps/index.js";
import { actorsOf, distrust, newestLabelling, type Trust, trustAmong, trustedComments } from "./trust.js";
import { closeWorktree, openJob, restoreFolder, syncWithRemote } from "./workspace/open.js";

export interface IssueOptions {
  /** The operator named the issue, which approves it and resumes it. Otherwise it is the label that asks. */
  named: boolean;
  until?: string;
  /** Called when only writes to GitHub are left, so that another issue can have the agent. */
  onPushed?(): void;
}

/** `untrusted` marks the one reason for skipping that stays the same from cycle to cycle. */
export type IssueReport = Report & { untrusted?: boolean };

export function workOnIssue(
  host: Host,
  github: GitHub,
  issue: HostedIssue,
  options: IssueOptions,
): Promise<IssueReport> {
  const act = async (claim: Claim): Promise<Outcome> => {
    const [found, { repository, pullRequest }] = await Promise.all([
      readIssue(github.client, issue),
      findPullRequest(github.client, github.repo, claim.branch.name),
    ]);
    const situation = { github, issue: found, repository, pullRequest };
    const trust = await readTrust(host, github, found);
    const refusal = options.named ? undefined : refusalOf(claim, found, trust);
    if (refusal) return refusal;
    const settled = await answerEarlierPullRequest(claim, situation, options.named);
    return settled ?? advance(claim, situation, sourceFor(claim, situation, trust, options), options);
  };
  return withClaim(host, issue, act, options.named ? "failed" : "skipped");
}

export function readTrust({ settings }: Host, { client }: GitHub, issue: GitHubIssue): Promise<Trust> {
  return trustAmong(client, settings, issue.repo, actorsOf(issue, settings.triggerLabel));
}

/** The list that the loop works from may be hours old, so everything is looked at again. */
function refusalOf({ host, issue, folder }: Claim, found: GitHubIssue, trust: Trust): IssueReport | undefined {
  const gone = folder.names().has(FILE.paused) ? "it is paused" : withdrawal(host, found, false);
  if (gone) return { state: "skipped", message: gone };
  const message = distrust(found, trust, host.settings.triggerLabel);
  const remedy = `Read the issue. To approve it, take the label off and set it yourself, or run: ${host.invocation} ${issue.resume}`;
  return message ? { state: "skipped", message, remedy, untrusted: true } : undefined;
}

async function advance(claim: Claim, situation: Situation, source: Source, options: IssueOptions): Promise<Outcome> {
  const { host, issue, folder, branch } = claim;
  if (!situation.issue.isOpen) throw new Problem("failed", "the issue is closed", { remedy: "Reopen it first." });
  warnOfNearMisses(claim);
  if (dueStep(claim, ISSUE_STEPS)) {
    if (!folder.names().has(FILE.issue)) requireDayBudget(host);
    const [base, disclosure] = await Promise.all([fetchBase(claim, situation), disclosureFor(host, situation)]);
    const tips = await readTips(host.clone.git, branch);
    await restoreFolder(claim, workSoFar(tips));
    folder.remove(FILE.paused);
    const job = await openJob(claim, base, tips, disclosure);
    await syncWithRemote(job, tips);
    const stopped = await runSteps(job, { steps: ISSUE_STEPS, source, until: options.until });
    if (stopped) return stopped;
  }
  options.onPushed?.();
  folder.remove(FILE.paused);
  host.emit({ kind: "step", id: issue.id, step: LAST_STEP });
  // The label goes last: while it is on the issue, the loop comes back for whatever a crash left undone.
  await closeWorktree(claim);
  await moveLabel(claim, situation);
  return recordedOutcome(claim);
}

function sourceFor(claim: Claim, situation: Situation, trust: Trust, options: IssueOptions): Source {
  const { host } = claim;
  const { github, issue } = situation;
  return {
    async text() {
      const labelled = newestLabelling(issue, host.settings.triggerLabel);
      // With no label to go by, naming the issue approves it as it stands.
      const approvedAt = labelled ? Date.parse(labelled.at) : Number.POSITIVE_INFINITY;
      return issueText(issue, trustedComments(issue, trust, approvedAt));
    },
    async withdrawn() {
      try {
        return withdrawal(host, await readIssueState(github.client, issue), options.named);
      } catch (error) {
        // The agent's steps need no GitHub, so they go on through an outage.
        if (error instanceof Problem && error.kind === "postponed") return undefined;
        throw error;
      }
    },
    publish: (job) => publish(job, situation, options.onPushed),
  };
}

function withdrawal({ settings }: Host, { isOpen, labels }: IssueState, named: boolean): string | undefined {
  if (!isOpen) return "the issue was closed";
  const isLabelled = labels.some((label) => sameName(label.name, settings.triggerLabel));
  return named || isLabelled ? undefined : `the label ${settings.triggerLabel} was taken off`;
}
