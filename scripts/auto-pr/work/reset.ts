import { existsSync, mkdirSync, renameSync } from "node:fs";
import { join, relative } from "node:path";
import { giveUpBranch } from "../git/branch.js";
import { readStatus } from "../git/status.js";
import { findWorktree, removeWorktree, setWorktreeAside } from "../git/worktree.js";
import { listDirectory, makeIgnoredDirectory } from "../system/files.js";
import { backupPath, type Claim } from "./job.js";
import { isCode } from "./worktree/code.js";
import { worktreePath } from "./worktree/place.js";

/** Empties the folder, and removes the worktree and the local branch. Returns where each of them is kept. */
export async function startOver(claim: Claim): Promise<string[]> {
  const { host, folder, branch } = claim;
  const { clone } = host;
  const backup = backupPath(claim);

  await clearWorktree(claim, join(backup, "worktree"));
  const refs = await giveUpBranch(clone, branch);

  // The folder itself stays, so that it is not restored from the old branch.
  makeIgnoredDirectory(folder.path);
  for (const name of listDirectory(folder.path).filter((each) => each !== ".gitignore")) {
    mkdirSync(backup, { recursive: true });
    renameSync(join(folder.path, name), join(backup, name));
  }
  return [...(existsSync(backup) ? [`${relative(clone.root, backup)}/`] : []), ...refs];
}

/** Removes the issue's worktree. One with uncommitted work is moved to `backup` instead. */
export async function clearWorktree({ host, issue }: Claim, backup: string): Promise<void> {
  const path = worktreePath(host, issue.key);
  const worktree = findWorktree(host.clone, path);
  const isClean = worktree && !(await readStatus(worktree.git, "normal")).changes.some(isCode({ issue, worktree }));
  if (isClean || !existsSync(path)) await removeWorktree(host.clone, path);
  else await setWorktreeAside(host.clone, path, backup);
}
