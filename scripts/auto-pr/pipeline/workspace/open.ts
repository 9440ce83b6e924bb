import { existsSync } from "node:fs";
import { relative } from "node:path";
import { keepCopy } from "../../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../../artifacts/names.js";
import { commandsFor } from "../../config/detect.js";
import { markSynced, type Tips, takeInRemote, workSoFar } from "../../git/branch.js";
import { readHead } from "../../git/head.js";
import { readStatus } from "../../git/status.js";
import {
  addWorktree,
  findWorktree,
  isOrphaned,
  removeStaleLocks,
  removeWorktree,
  setWorktreeAside,
  type Worktree,
  worktreesBeside,
} from "../../git/worktree.js";
import { makeIgnoredDirectory } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { stamp } from "../../system/time.js";
import { type Base, type Claim, type Disclosure, type Host, type Job, privatePath } from "../job.js";
import { isCode } from "./code.js";
import { abortUnfinished, settle } from "./settle.js";

/** Finds or makes the issue's worktree, and puts in order whatever an earlier run, or a person, left in it. */
export async function openJob(claim: Claim, base: Base, tips: Tips, disclosure: Disclosure): Promise<Job> {
  const { host, issue, branch } = claim;
  const found = findWorktree(host.clone, privatePath(host, ".worktrees", issue.key));
  const worktree = found ?? (await createWorktree(claim, base, tips));
  const job = {
    ...claim,
    base,
    disclosure,
    worktree,
    commands: await commandsFor(host.clone, host.settings, issue.entry),
  };
  if (!found) return job;
  await settle(job);
  await abortUnfinished(job);
  if ((await readHead(worktree)).branch !== branch.name) {
    throw new Problem("pause", `the worktree is not on ${branch.name}`, {
      remedy: `Run \`git switch ${branch.name}\` in it, bringing along any work that you want.`,
    });
  }
  return job;
}

/** Runs `action` in a worktree that is on no branch, and is removed afterwards. */
export async function inScratchWorktree<T>(
  job: Omit<Job, "worktree">,
  { name, commit }: { name: string; commit: string },
  action: (job: Job) => Promise<T>,
): Promise<T> {
  const { host, issue } = job;
  makeIgnoredDirectory(privatePath(host, ".worktrees"));
  const path = privatePath(host, ".worktrees", `${issue.key}.${name}`);
  try {
    return await action({ ...job, worktree: await addWorktree(host.clone, path, ["--detach", commit]) });
  } finally {
    await removeWorktree(host.clone, path);
  }
}

/** Clears away what a process that died holding the issue's lock can have left. No work is in any of it. */
export async function clearAfterCrash({ host, issue, branch }: Claim): Promise<void> {
  const path = privatePath(host, ".worktrees", issue.key);
  removeStaleLocks(host.clone, branch.name, findWorktree(host.clone, path));
  for (const name of worktreesBeside(host.clone, path)) await removeWorktree(host.clone, name);
  if (!existsSync(path)) await removeWorktree(host.clone, path);
}

/** Takes in what others have pushed to the branch. Uncommitted work puts that off until the push. */
export async function syncWithRemote(job: Job, tips: Tips): Promise<void> {
  if (!tips.remote) return;
  const { git } = job.worktree;
  const { changes } = await readStatus(git);
  if (changes.some(isCode(job))) return;
  if (changes.some((change) => change.tracked)) await git.run(["reset", "--quiet", "--hard"]);
  if (await takeInRemote(git, job.branch, tips)) job.worktree.note({ prepared: false });
}

/** Removes a finished issue's worktree, unless that would lose something. */
export async function closeWorktree({ host, issue }: Claim): Promise<void> {
  const worktree = findWorktree(host.clone, privatePath(host, ".worktrees", issue.key));
  if (!worktree) return;
  if (!(await readStatus(worktree.git, "normal")).changes.some(isCode({ issue, worktree }))) {
    return removeWorktree(host.clone, worktree.path);
  }
  const text = `${relative(host.clone.root, worktree.path)}/ has uncommitted changes, so it is kept`;
  host.emit({ kind: "warning", id: issue.id, text });
}

/** Whether artifacts are committed is up to the settings, and to the host's own ignore rules. */
export async function disclosureOf({ settings, clone }: Host): Promise<Disclosure> {
  if (!settings.commitArtifacts) return "described";
  // A name that no folder has, so that a folder's own .gitignore does not answer.
  const probe = `${ARTIFACTS_DIRECTORY}/-/issue-0/${FILE.plan}`;
  return (await clone.git.attempt(["check-ignore", "--quiet", "--no-index", probe])).ok ? "described" : "committed";
}

async function createWorktree(claim: Claim, base: Base, tips: Tips): Promise<Worktree> {
  const { host, issue, branch } = claim;
  const path = privatePath(host, ".worktrees", issue.key);
  makeIgnoredDirectory(privatePath(host, ".worktrees"));
  if (isOrphaned(host.clone, path)) {
    const backup = backupPath(claim);
    await setWorktreeAside(host.clone, path, `${backup}/worktree`);
    const text = `git no longer knows the worktree; its files are now in ${relative(host.clone.root, backup)}/`;
    host.emit({ kind: "warning", id: issue.id, text });
  }
  forgetUncommittedTicks(claim);
  const start = workSoFar(tips);
  if (start && !tips.local) await markSynced(host.clone.git, branch, start);
  return addWorktree(host.clone, path, tips.local ? [branch.name] : ["-b", branch.name, start ?? base.ref]);
}

export function backupPath({ host, issue }: Claim): string {
  makeIgnoredDirectory(privatePath(host, ".backups"));
  return privatePath(host, ".backups", `${issue.key}/${stamp()}`);
}

function forgetUncommittedTicks({ host, issue, folder }: Claim): void {
  const committed = folder.text(FILE.committedChecklist);
  if (committed === undefined || !folder.names().has(FILE.checklist)) return;
  keepCopy(folder, FILE.checklist);
  folder.accept({ [FILE.checklist]: committed, [FILE.committedChecklist]: { consumed: committed } });
  const text = "the worktree is gone, so tasks whose code may not have been committed are open again";
  host.emit({ kind: "warning", id: issue.id, text });
}
