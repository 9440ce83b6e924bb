import { FILE } from "../artifacts/names.js";
import { verdictOf } from "../artifacts/verdict.js";
import { readRefs } from "../git/clone.js";
import { findWorktree } from "../git/worktree.js";
import { readCheck } from "../pipeline/check.js";
import { folderOf } from "../pipeline/claim.js";
import { branchName, type Host, type Issue, privatePath } from "../pipeline/job.js";
import { shortcomings } from "../pipeline/readiness.js";
import { nextStep } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { codeFingerprint } from "../pipeline/workspace/code.js";

/** Whether it ended well, and has not been touched since. If its branch is gone, it has been merged. */
export async function isFinished(host: Host, issue: Issue): Promise<boolean> {
  const { git } = host.clone;
  const folder = folderOf(host, issue);
  const ref = `refs/heads/${branchName(issue)}`;
  const names = folder.names();
  if (names.has(FILE.paused) || nextStep(stagesFor({ host }, "task"), names)) return false;
  if (findWorktree(host.clone, privatePath(host, ".worktrees", issue.key))) return false;
  const review = folder.read(FILE.review);
  const [verdict, check] = [review && verdictOf(review), readCheck(folder)];
  if (!verdict || shortcomings(check, verdict).length > 0) return false;
  const tip = check && (await readRefs(git, [ref])).get(ref);
  return !tip || check?.code === (await codeFingerprint(host.clone, tip));
}
