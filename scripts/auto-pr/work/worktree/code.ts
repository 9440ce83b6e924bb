// The code on an issue's branch, as opposed to its artifacts and the files that setup supplied.
import { ARTIFACTS_DIRECTORY, FILE } from "../../artifacts/names.js";
import { splitNul } from "../../git/git.js";
import { type Change, runOnPaths } from "../../git/status.js";
import type { Worktree } from "../../git/worktree.js";
import { isWithin } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { digest, firstCharacters } from "../../text/format.js";
import { type Issue, issueDirectory, type Job } from "../job.js";

const CODE_ONLY = ["--", `:(exclude)${ARTIFACTS_DIRECTORY}`];
const LONGEST_DIFF = 60_000;

/** Enough of a job to tell its code by. */
type InWorktree = { issue: Issue; worktree: Pick<Worktree, "notes"> };

export function isCode({ issue, worktree }: InWorktree): (change: Pick<Change, "path" | "isUntouched">) => boolean {
  const others = [issueDirectory(issue), ...(worktree.notes().supplied ?? [])];
  return ({ path, isUntouched }) => !isUntouched && !others.some((other) => isWithin(path, other));
}

/** Stages the changes to code, and unstages all others. Returns whether there were any. */
export async function stageCode(job: Job, changes: readonly Change[]): Promise<boolean> {
  const { git } = job.worktree;
  const wanted = isCode(job);
  const code = changes.filter(wanted);
  const others = changes.filter((change) => change.staged && !wanted(change));
  await runOnPaths(git, ["reset", "--quiet"], others);
  const unstaged = code.filter((change) => change.unstaged);
  await runOnPaths(git, ["add", "--all", "--force"], unstaged);
  return code.length > 0;
}

export async function changedFiles({ worktree, base }: Job): Promise<string[]> {
  return splitNul(await worktree.git.run(["diff", "--name-only", "-z", `${base.ref}...HEAD`, ...CODE_ONLY]));
}

export async function codeDiff({ worktree, base }: Job): Promise<string> {
  const diff = (...flags: string[]): Promise<string> =>
    worktree.git.run(["diff", "--no-ext-diff", ...flags, `${base.ref}...HEAD`, ...CODE_ONLY]);
  const whole = await diff();
  if (whole.length <= LONGEST_DIFF) return whole;
  return `The diff is too long to show; read it with git diff.\n${firstCharacters(await diff("--stat=200"), 20_000)}`;
}

/** The same for two commits exactly if they differ in artifacts at most. */
export async function codeFingerprint({ git }: Pick<Job["worktree"], "git">, commit = "HEAD"): Promise<string> {
  const entries = splitNul(await git.run(["ls-tree", "-z", commit]));
  const code = entries.filter((entry) => !entry.endsWith(`\t${ARTIFACTS_DIRECTORY}`));
  return digest(code.join("\0"), "base64url").slice(0, 22);
}

export async function requireCodeChange(job: Job, explanation = ""): Promise<void> {
  if ((await changedFiles(job)).length > 0) return;
  const ending = job.issue.isHosted ? "close the issue" : "drop the task";
  throw new Problem("pause", "the work changed no code, so there is nothing to propose", {
    detail: firstCharacters(explanation, 3000),
    remedy: `If a change is needed, say which in ${FILE.annotations}. If none is, ${ending}.`,
  });
}
