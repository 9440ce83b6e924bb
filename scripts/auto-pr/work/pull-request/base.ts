import { readTips } from "../../git/branch.js";
import { ensureCommonHistory, fetchBranches, isShallow, trackingRef } from "../../git/remote.js";
import { usageProblem } from "../../system/problem.js";
import type { Base, Claim } from "../job.js";
import { isWithheld, type View } from "../view.js";
import { disclosureOf, type Start } from "../worktree/open.js";

/** Fetches the base and the branch. An open PR keeps its own base, since a person may have changed that. */
export async function fetchBase({ host, branch }: Claim, { repository, pullRequest }: View): Promise<Base> {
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

/** Where the work starts from, and what of it may become public. */
export async function fetchStart(claim: Claim, view: View): Promise<Start> {
  const { host, branch } = claim;
  const [base, disclosure] = await Promise.all([
    fetchBase(claim, view),
    isWithheld(view) ? ("withheld" as const) : disclosureOf(host),
  ]);
  return { base, disclosure, tips: await readTips(host.clone.git, branch) };
}
