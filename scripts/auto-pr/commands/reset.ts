import { readTips } from "../git/branch.js";
import { fetchBranches } from "../git/remote.js";
import { Problem } from "../system/problem.js";
import { withClaim } from "../work/claim.js";
import { branchName, folderOf, type Host, type Issue, issueDirectory } from "../work/job.js";
import { conclude, type Outcome } from "../work/outcome.js";
import { startOver } from "../work/reset.js";
import { type Call, localEntries, namedIssue, openHost } from "./context.js";

export async function run(call: Call): Promise<number> {
  const host = await openHost(call);
  const issue = await issueToReset(host, call);
  if (call.options.dryRun) {
    call.print(
      `${issue.id}: would back up and empty ${issueDirectory(issue)}/, and remove its worktree and ${branchName(host, issue)}`,
    );
    return 0;
  }
  const outcome = await withClaim(host, issue, async (claim): Promise<Outcome> => {
    if (issue.entry) await fetchIfPossible(host, issue);
    const { local, remote } = await readTips(host.clone.git, claim.branch);
    if (!local && !remote && !folderOf(host, issue).exists())
      return { state: "done", message: "there is nothing to reset" };
    const kept = await startOver(claim);
    // Only now is there nothing in the folder that might be private.
    claim.afterLook?.({ isWithheld: false, hasPullRequest: false });
    const message = `reset; the next run starts from nothing${kept.length > 0 ? ", and this backup stays" : ""}`;
    return { state: "done", message, work: kept.join("\n") };
  });
  return conclude(host, outcome);
}

/** A reset needs no token. */
async function issueToReset(host: Host, { options }: Call): Promise<Issue> {
  const target = options.reset as string;
  if (target.startsWith("local/")) return { id: target, key: target, resume: `--reset ${target}` };
  const issue = namedIssue(await localEntries(host), Number(target), options.repo);
  return { ...issue, resume: issue.resume.replace("--issue", "--reset") };
}

/** The next run may replace the remote branch only as it is seen now, so it is worth seeing the newest. */
async function fetchIfPossible(host: Host, issue: Issue): Promise<void> {
  const { clone, settings, emit } = host;
  try {
    await fetchBranches(clone, settings.remote, { branch: branchName(host, issue) });
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    emit({ kind: "warning", id: issue.id, text: `${error.message}; going by what was fetched last` });
  }
}
