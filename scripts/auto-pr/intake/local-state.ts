import { FILE } from "../artifacts/names.js";
import { verdictOf } from "../artifacts/verdict.js";
import { readRefs } from "../git/clone.js";
import { nextStep } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { readCheck } from "../work/check.js";
import { branchName, type Host, type Issue } from "../work/job.js";
import { folderOf } from "../work/places.js";
import { shortcomings } from "../work/readiness.js";
import { codeFingerprint } from "../work/worktree/code.js";
import { worktreeOf } from "../work/worktree/place.js";

/**
 * - `finished`: it ended well, and has not been touched since. If its branch is gone, it has been merged.
 * - `lost`: it ended with a red check or a failed review, and its branch is gone: merged, or thrown away.
 */
export async function standingOf(host: Host, issue: Issue): Promise<"finished" | "lost" | "due"> {
  const folder = folderOf(host, issue);
  if (isUnderWay(host, issue) || nextStep(stagesFor({ host }, "task"), folder.names())) return "due";
  const review = folder.read(FILE.review);
  const [verdict, check] = [review && verdictOf(review), readCheck(folder)];
  if (!verdict) return "due";
  const tip = await tipOf(host, issue);
  if (shortcomings(check, verdict).length > 0) return tip ? "due" : "lost";
  return !tip || !check || check.code === (await codeFingerprint(host.clone, tip)) ? "finished" : "due";
}

/** Whether it has started, and stopped short of its end. */
export function isUnderWay(host: Host, issue: Issue): boolean {
  if (folderOf(host, issue).names().has(FILE.paused)) return true;
  return Boolean(worktreeOf(host, issue));
}

export async function tipOf({ clone }: Host, issue: Issue): Promise<string | undefined> {
  const ref = `refs/heads/${branchName(issue)}`;
  return (await readRefs(clone.git, [ref])).get(ref);
}
