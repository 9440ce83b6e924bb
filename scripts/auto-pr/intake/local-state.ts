// How far a local task has come, told without making it a worktree.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { verdictOf } from "../artifacts/verdict.js";
import { readRefs } from "../git/clone.js";
import { splitNul } from "../git/git.js";
import { findWorktree } from "../git/worktree.js";
import { readCheck } from "../pipeline/check.js";
import { folderOf } from "../pipeline/claim.js";
import {
  branchName,
  type Claim,
  type Host,
  type Issue,
  issueDirectory,
  privatePath,
  sharedFiles,
} from "../pipeline/job.js";
import { shortcomings } from "../pipeline/readiness.js";
import { nextStep } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { codeFingerprint } from "../pipeline/workspace/code.js";
import { Problem } from "../system/problem.js";

/** Whether it ended well, and has not been touched since. If its branch is gone, it has been merged. */
export async function isFinished(host: Host, issue: Issue): Promise<boolean> {
  const { git } = host.clone;
  const folder = folderOf(host, issue);
  const ref = `refs/heads/${branchName(issue)}`;
  const displaced = await displacedArtifacts(host, issue);
  const names = new Set([...folder.names(), ...displaced]);
  if (names.has(FILE.paused) || nextStep(stagesFor({ host }, "task"), names)) return false;
  if (findWorktree(host.clone, privatePath(host, ".worktrees", issue.key))) return false;
  const review = displaced.includes(FILE.review)
    ? parseArtifact(await git.run(["cat-file", "blob", `${ref}:${issueDirectory(issue)}/${FILE.review}`]))
    : folder.read(FILE.review);
  const [verdict, check] = [review && verdictOf(review), readCheck(folder)];
  if (!verdict || shortcomings(check, verdict).length > 0) return false;
  const tip = check && (await readRefs(git, [ref])).get(ref);
  return !tip || check?.code === (await codeFingerprint(host.clone, tip));
}

/** Every step would otherwise be paid for again. */
export async function requireArtifacts({ host, issue, branch }: Claim): Promise<void> {
  if ((await displacedArtifacts(host, issue)).length === 0) return;
  throw new Problem("failed", "its artifacts are on its branch, but no longer in its folder", {
    detail: "git removes them when you check the branch out here and then leave it",
    remedy: `git restore --source ${branch.name} -- ${issueDirectory(issue)}\nOr start over with --reset ${issue.id}`,
  });
}

/** The artifacts on the branch, if the folder has its logs and none of them: what trying the branch out leaves. */
async function displacedArtifacts(host: Host, issue: Issue): Promise<string[]> {
  const folder = folderOf(host, issue);
  const [names, shared] = [folder.names(), sharedFiles(host)];
  if (!existsSync(join(folder.path, "logs")) || shared.some((name) => names.has(name))) return [];
  const tree = `refs/heads/${branchName(issue)}:${issueDirectory(issue)}`;
  const { ok, stdout } = await host.clone.git.attempt(["ls-tree", "-z", "--name-only", tree]);
  return ok ? splitNul(stdout).filter((name) => shared.includes(name)) : [];
}
