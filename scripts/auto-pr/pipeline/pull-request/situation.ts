import { readTips } from "../../git/branch.js";
import { ensureCommonHistory, fetchBranches, isShallow, trackingRef } from "../../git/remote.js";
import type { GitHubIssue } from "../../github/issues.js";
import type { CodeRepository, PullRequest } from "../../github/pull-requests.js";
import { usageProblem } from "../../system/problem.js";
import type { Base, Claim, Disclosure, GitHub, Host } from "../job.js";
import { disclosureOf } from "../workspace/open.js";

/** What GitHub said when work on the issue began. */
export interface Situation {
  github: GitHub;
  issue: GitHubIssue;
  repository: CodeRepository;
  /** The branch's open PR, else its newest. */
  pullRequest: PullRequest | undefined;
}

/** Fetches the base and the issue's branch. An open PR keeps its own base, since a person may have changed that. */
export async function fetchBase({ host, branch }: Claim, { repository, pullRequest }: Situation): Promise<Base> {
  const { clone, settings } = host;
  const chosen = pullRequest?.state === "OPEN" ? pullRequest.baseRefName : settings.mainBranch;
  const name = chosen ?? repository.defaultBranchRef?.name;
  if (!name) throw usageProblem(`${repository.nameWithOwner} has no branch to start from`, "Push a first commit.");
  await fetchBranches(clone, branch.remote, { base: name, branch: branch.name });
  const ref = trackingRef(branch.remote, name);
  if (isShallow(clone)) {
    const { remote, local } = await readTips(clone.git, branch);
    const base = await clone.git.run(["rev-parse", ref]);
    if (remote) await ensureCommonHistory(clone, branch.remote, base, remote);
    // Code that came from another machine may be on no branch of the remote.
    if (local) await ensureCommonHistory(clone, branch.remote, base, local, [base]);
  }
  return { name, ref };
}

export async function disclosureFor(host: Host, situation: Situation): Promise<Disclosure> {
  return isWithheld(situation) ? "withheld" : disclosureOf(host);
}

export function isWithheld({ issue, repository }: Situation): boolean {
  return issue.isPrivate && !repository.isPrivate;
}
