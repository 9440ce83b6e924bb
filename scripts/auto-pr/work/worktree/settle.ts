// Before an agent or a step's command runs, a note says so. `settle` then puts the worktree in order: after the run or, if
// the tool died, on its next start.

import { mkdirSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { mergeChecklist } from "../../artifacts/checklist.js";
import { FILE } from "../../artifacts/names.js";
import { readVerdict } from "../../artifacts/verdict.js";
import { isAncestor } from "../../git/git.js";
import { type Commit, listCommits, remake, touchedPaths } from "../../git/history.js";
import { headCommit, readHead, readStatus, runOnPaths, type Status } from "../../git/status.js";
import { treeWith } from "../../git/trees.js";
import { renormalised } from "../../git/untouched.js";
import { type Running, unfinishedOperation } from "../../git/worktree.js";
import { stamp } from "../../system/time.js";
import { defuseRaw } from "../../text/defuse.js";
import { unlessPastLimit } from "../../text/limits.js";
import { redact } from "../../text/secrets.js";
import { commitsArtifacts, issueDirectory, type Job, sharedFiles, warn } from "../job.js";
import { signedOff } from "../subject.js";
import { isCode, stageCode } from "./code.js";
import { readCopy } from "./mirror.js";

export async function beginRunning({ worktree }: Job, running: Omit<Running, "head">): Promise<void> {
  worktree.note({ running: { ...running, head: await headCommit(worktree) } });
}

/** What a run that may not write has changed is saved as a patch, unless it is known to be mere `byProducts`. */
export async function settle(job: Job, { byProducts = false } = {}): Promise<void> {
  const { worktree, branch } = job;
  const { running } = worktree.notes();
  if (!running) return;
  keepTicks(job, running);
  await abortUnfinished(job);
  const now = await readHead(worktree);
  if (now.branch !== branch.name && !worktree.notes().detached) {
    await worktree.git.run(["update-ref", `refs/heads/${branch.name}`, now.head]);
    await worktree.git.run(["symbolic-ref", "HEAD", `refs/heads/${branch.name}`]);
  }
  // A review that passes would merge the code as it was, so whatever it has touched is an experiment.
  if (running.reviewed && readVerdict(job.folder) === "PASS") await discard(job, running.reviewed, byProducts);
  else if (running.writes) await tidyCommits(job, running.head, now.head);
  else await discard(job, running.head, byProducts);
  worktree.note({ running: undefined });
}

/** Gives up a rebase or merge that was left halfway. Whatever had been resolved is saved first. */
export async function abortUnfinished(job: Job): Promise<void> {
  const { git } = job.worktree;
  const operation = unfinishedOperation(job.worktree);
  if (!operation) return;
  await savePatch(job, await readStatus(git), job.branch.name, `a ${operation} was left halfway and has been undone`);
  if ((await git.attempt([operation, "--abort"])).ok) return;
  // Git was killed while it wrote down how to go back.
  for (const name of ["rebase-merge", "rebase-apply"]) {
    rmSync(join(job.worktree.gitDirectory, name), { recursive: true, force: true });
  }
  await git.run(["checkout", "--quiet", "--force", job.branch.name, "--"]);
}

function keepTicks(job: Job, { checklist: given, ...running }: Running): void {
  if (given === undefined) return;
  const { folder, worktree } = job;
  const current = folder.text(FILE.checklist);
  const agent = readCopy(job, FILE.checklist);
  if (current !== undefined && agent !== undefined && agent !== redact(given)) {
    const merged = unlessPastLimit(
      () => mergeChecklist({ given, agent, current }),
      (reason) => {
        // Or the note would stay, and every later start would end here too.
        warn(job, `the run's changes to ${FILE.checklist} are dropped: it ${reason}`);
        return current;
      },
    );
    // Until the code is committed, the ticks are only as safe as the worktree is.
    const fallback = folder.text(FILE.committedChecklist) ?? current;
    if (merged !== current) folder.accept({ [FILE.checklist]: merged, [FILE.committedChecklist]: fallback });
  }
  worktree.note({ running });
}

/** The agent's commits stand if they only add code to the branch. Otherwise they are undone, and their changes kept. */
export async function tidyCommits(job: Job, before: string, head: string): Promise<void> {
  if (head === before) return;
  const { git } = job.worktree;
  const range = [`${before}..HEAD`];
  const [commits, paths] = await Promise.all([listCommits(git, range), touchedPaths(git, range)]);
  const artifacts = commitsArtifacts(job) ? sharedFiles(job.host) : [];
  const allowed = (path: string): boolean =>
    isCode(job)({ path }) || artifacts.some((name) => path === `${issueDirectory(job.issue)}/${name}`);
  const isLinear = commits.every((commit) => commit.parents.length === 1) && (await isAncestor(git, before, head));
  if (!isLinear || !paths.every(allowed)) {
    await git.run(["reset", "--quiet", "--soft", before]);
    return;
  }
  const safe = job.disclosure === "withheld" ? () => `Work on ${job.issue.id}\n` : defuseRaw;
  const unmeant = await renormalised(git, before, head);
  const tidied: Commit[] = [];
  for (const commit of commits) {
    const tree = unmeant.length > 0 ? await treeWith(git, commit.id, unmeant) : commit.tree;
    tidied.push({ ...commit, tree, message: await signedOff(job, safe(commit.message)) });
  }
  if (isDeepStrictEqual(tidied, commits)) return;
  await remake(git, before, tidied);
  await runOnPaths(git, ["reset", "--quiet"], unmeant);
}

async function discard(job: Job, head: string, byProducts: boolean): Promise<void> {
  const { git, path } = job.worktree;
  const status = await readStatus(git, byProducts ? "normal" : "all");
  const code = status.changes.filter(isCode(job));
  // Whatever it has staged besides code would go into the next commit of artifacts.
  if (code.length === 0 && status.head === head) return void (await stageCode(job, status.changes));
  if (!byProducts) {
    await savePatch(job, status, head, "changes to code by a run that may make none are discarded");
    // Along with a change to a manifest, it may have installed something.
    if (code.some((change) => change.tracked) || status.head !== head) job.worktree.note({ setUpFor: undefined });
  }
  await git.run(["reset", "--quiet", "--hard", head]);
  for (const change of code) if (!change.tracked) rmSync(join(path, change.path), { recursive: true, force: true });
}

async function savePatch(job: Job, { changes }: Status, from: string, why: string): Promise<void> {
  const { host, issue, folder, worktree } = job;
  const file = join(folder.path, "logs", `${stamp()}-discarded.patch`);
  mkdirSync(join(folder.path, "logs"), { recursive: true });
  await stageCode(job, changes);
  const code = ["--", `:(exclude,literal)${issueDirectory(issue)}`];
  await worktree.git.run(["diff", "--cached", "--binary", "--no-ext-diff", `--output=${file}`, from, ...code]);
  warn(job, `${why}; see ${relative(host.clone.root, file)}`);
}
