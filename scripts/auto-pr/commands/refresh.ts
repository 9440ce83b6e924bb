// `--refresh`: the operator asks for that one step, whatever else is due.

import { FILE } from "../artifacts/names.js";
import { bringOntoBase } from "../follow-up/refresh/index.js";
import { verifyIdentity } from "../git/clone.js";
import { openPullRequests } from "../github/pull-requests.js";
import { restore } from "../issue/earlier.js";
import { hasWork } from "../issue/facts.js";
import { withLabels } from "../issue/labels.js";
import { requireRightBranch } from "../work/branch.js";
import { withClaim } from "../work/claim.js";
import { branchName, type Claim, type GitHub, type Host, type HostedIssue, issueOfBranch } from "../work/job.js";
import { exitCodeOf, haltsAll, type Outcome } from "../work/outcome.js";
import { isHandsOff, isOpen, readView } from "../work/view.js";
import { type Call, chosenEntries, connect, namedIssue, openHost } from "./context.js";

export async function run(call: Call): Promise<number> {
  const { issue: number, repo, dryRun } = call.options;
  const began = Date.now();
  const host = await openHost(call);
  const github = await connect(host);
  const issues = number ? [namedIssue(github, number, repo)] : await issuesWithOpenPullRequests(github, repo);
  if (issues.length === 0) call.print("auto-pr has no open pull request here.");
  if (dryRun) {
    for (const issue of issues)
      call.print(`${issue.id}: would bring ${branchName(host, issue)} onto its base, if it is behind`);
    return 0;
  }
  verifyIdentity(host.clone);
  const outcomes: Outcome[] = [];
  for (const issue of issues) {
    const outcome = await refreshIssue(host, github, issue, number !== undefined);
    host.emit({ kind: "outcome", outcome });
    outcomes.push(outcome);
    if (haltsAll(outcome)) break;
  }
  if (issues.length > 1) {
    host.emit({ kind: "summary", outcomes, held: issues.length - outcomes.length, durationMs: Date.now() - began });
  }
  return exitCodeOf(outcomes);
}

async function issuesWithOpenPullRequests(github: GitHub, repo?: string): Promise<HostedIssue[]> {
  const entries = chosenEntries(github, repo);
  const open = await openPullRequests(github.client, github.repo);
  const issues = open.flatMap(({ headRefName }) => issueOfBranch(github, entries, headRefName) ?? []);
  return [...new Map(issues.map((issue) => [issue.id, issue])).values()];
}

/** `isNamed` is whether the operator gave the issue's number, which resumes a refresh that paused. */
function refreshIssue(host: Host, github: GitHub, hosted: HostedIssue, isNamed: boolean): Promise<Outcome> {
  const issue = { ...hosted, resume: `--refresh ${hosted.resume}` };
  const work = async (claim: Claim): Promise<Outcome> => {
    const { folder, branch } = claim;
    const view = await readView(claim, github, issue);
    await requireRightBranch(claim, view.pullRequest?.headRefName);
    if (!isOpen(view)) {
      return { state: isNamed ? "failed" : "skipped", message: `${branch.name} has no open pull request to refresh` };
    }
    if (!isNamed && isHandsOff(host, view)) return { state: "skipped", message: "its label has been taken off" };
    if (!hasWork(folder.names())) await restore(claim, view);
    const paused = folder.text(FILE.paused);
    if (paused !== undefined && !isNamed) return { state: "skipped", message: "it is paused" };
    if (paused?.includes(issue.resume)) folder.remove(FILE.paused);
    return bringOntoBase(withLabels(claim, view), view);
  };
  return withClaim(host, issue, work, { isNamed });
}
