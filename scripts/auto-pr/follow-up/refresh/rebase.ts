import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type GitResult, gitProblem } from "../../git/git.js";
import { attemptBesideUntouched, type Change, readStatus, runOnPaths } from "../../git/status.js";
import { unfinishedOperation } from "../../git/worktree.js";
import type { Job } from "../../work/job.js";
import { CONFLICT_MARKER } from "../../work/pull-request/inspection.js";
import { signedOff } from "../../work/subject.js";
import { isCode, stageCode } from "../../work/worktree/code.js";

export interface Move {
  /** The commit that the remote branch is at. */
  from: string;
  onto: string;
  /** Where its own commits begin, if the base does not have that commit. */
  borrowed?: string;
}

/** Has the conflicts described in the text resolved. Returns false if they cannot be. */
export type Resolver = (conflicts: string) => Promise<boolean>;

/** Brings the worktree's HEAD onto the new base. Returns why it could not, if it could not. */
export async function rebase(job: Job, { from, onto, borrowed }: Move, resolve: Resolver): Promise<string | undefined> {
  const { git } = job.worktree;
  const range = `${borrowed ?? onto}..${from}`;
  // A rebase drops merge commits, and with them whatever a person wrote to resolve one.
  const mergesHoldWork = (await git.run(["log", "--merges", "--cc", "--format=", range, "--"])).trim() !== "";
  if (mergesHoldWork && borrowed) {
    return `The branch has commits that ${job.base.name} lacks, up to ${borrowed.slice(0, 12)}. Leaving them behind would lose what a merge commit after them has resolved.`;
  }
  const merge = ["merge", "--no-ff", "-m", await signedOff(job, `Merge ${job.base.name}`), onto];
  const start = mergesHoldWork ? merge : ["rebase", "--onto", onto, borrowed ?? onto];
  const attempt = (args: string[]): Promise<GitResult> => attemptBesideUntouched(git, args);

  let stopsLeft = Number(await git.run(["rev-list", "--count", range])) + 1;
  let result = await attempt(start);
  if (!result.ok && !unfinishedOperation(job.worktree)) throw gitProblem(start[0] as string, result);
  while (unfinishedOperation(job.worktree)) {
    const conflicts = (await readStatus(git)).changes.filter((change) => change.conflicted);
    // With no conflict, git stopped for a reason of its own, such as a key that cannot sign.
    if (stopsLeft-- === 0 || (conflicts.length === 0 && !result.output.includes("CONFLICT"))) {
      throw gitProblem(start[0] as string, result);
    }
    await keepBranchArtifacts(job, conflicts, mergesHoldWork ? "--ours" : "--theirs");
    const unresolved = await resolveCode(job, conflicts.filter(isCode(job)), resolve);
    if (unresolved) return unresolved;
    const operation = unfinishedOperation(job.worktree);
    if (!operation) break;
    const code = (await readStatus(git)).changes.filter(isCode(job));
    await stageCode(job, code);
    result = await attempt([operation, "--continue"]);
  }
  return undefined;
}

async function resolveCode(job: Job, conflicts: readonly Change[], resolve: Resolver): Promise<string | undefined> {
  let files = conflicts.map((change) => change.path);
  for (let attempt = 0; files.length > 0; attempt++) {
    if (attempt > job.host.settings.maxRetries) return `Conflict markers are still in ${files.join(", ")}.`;
    const replayed = await job.worktree.git.attempt([
      "log",
      "-1",
      "--format=While replaying %h, %s:",
      "REBASE_HEAD",
      "--",
    ]);
    const heading = attempt > 0 ? "These still hold conflict markers:\n" : replayed.stdout;
    if (!(await resolve(`${heading}${files.join("\n")}`))) return `The conflicts in ${files.join(", ")} need a person.`;
    files = files.filter((file) => hasMarkers(join(job.worktree.path, file)));
  }
  return undefined;
}

/** Artifacts need no agent: the branch's own version is the right one. */
async function keepBranchArtifacts(job: Job, conflicts: readonly Change[], side: string): Promise<void> {
  const { git } = job.worktree;
  for (const change of conflicts.filter((each) => !isCode(job)(each))) {
    const isKept = (await git.attempt(["--literal-pathspecs", "checkout", side, "--", change.path])).ok;
    await runOnPaths(git, isKept ? ["add", "--force"] : ["rm", "--quiet", "--force"], [change]);
  }
}

function hasMarkers(path: string): boolean {
  return (
    lstatSync(path, { throwIfNoEntry: false })?.isFile() === true && CONFLICT_MARKER.test(readFileSync(path, "latin1"))
  );
}
