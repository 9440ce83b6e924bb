import { verifyIdentity } from "../git/clone.js";
import { openPullRequests } from "../github/pull-requests.js";
import { refreshIssue } from "../issue/refresh.js";
import { branchName, type GitHub, type HostedIssue, issueOfBranch } from "../work/job.js";
import { exitCodeOf, haltsAll, type Outcome } from "../work/outcome.js";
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
      call.print(`${issue.id}: would bring ${branchName(issue)} onto its base, if it is behind`);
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
  return open.flatMap(({ headRefName }) => issueOfBranch(github, entries, headRefName) ?? []);
}
