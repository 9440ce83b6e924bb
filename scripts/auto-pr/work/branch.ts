// An issue keeps the branch that it has on the remote, whatever `branchPrefix` has become. Until then it follows that.
import { USUAL_PREFIX } from "../config/schema.js";
import { readTips, renameBranch } from "../git/branch.js";
import { writeAtomically } from "../system/files.js";
import { type Claim, writablePath } from "./job.js";

/** Ends a claim, which is then made again with that branch. */
export class OtherBranch extends Error {
  constructor(readonly branch: string) {
    super(`the issue's branch keeps changing its name, last to ${branch}`);
  }
}

/** `published` is the head of its pull request. A task's branch stays as it is once it exists. */
export async function requireRightBranch({ host, issue, branch }: Claim, published?: string): Promise<void> {
  const name = published ?? `${host.settings.branchPrefix}${issue.key}`;
  if (name === branch.name) return;
  const { local, remote } = await readTips(host.clone.git, branch);
  if (published || !(issue.isHosted ? remote : local)) throw new OtherBranch(name);
}

/** Call it while holding the issue's lock. */
export async function withBranch(claim: Claim, name = claim.branch.name): Promise<Claim> {
  const { host, issue } = claim;
  const branch = { ...claim.branch, name };
  if (name !== claim.branch.name) await renameBranch(host.clone.git, claim.branch, branch);
  if ([name, claim.branch.name].some((each) => each !== `${USUAL_PREFIX}${issue.key}`)) {
    writeAtomically(writablePath(host, ".branches", issue.key), name);
  }
  return { ...claim, branch };
}
