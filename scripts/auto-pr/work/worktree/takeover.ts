// Worktrees that are not where they belong: after an upgrade, a change to `worktrees`, or a move of the clone.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { formatArtifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { FORMER_DIRECTORY, type Recorded, recordedWorktrees, relocate } from "../../git/relocate.js";
import { findWorktree } from "../../git/worktree.js";
import { listDirectory } from "../../system/files.js";
import { folderOf, type Host, lockIssue } from "../job.js";
import { makeRoomFor, makeWorktreesDirectory, removeEmptyAbove, worktreePath } from "./place.js";

/** For every issue that no other process is working on, paused ones too. */
export async function takeOverAll(host: Host): Promise<void> {
  for (const key of new Set(misplaced(host).map(issueKeyOf))) {
    const lock = await lockIssue(host, key, { leavesDead: true });
    if (lock.kind === "held") await takeOver(host, key).finally(lock.release);
  }
}

/** Call it while holding the issue's lock. */
export async function takeOver(host: Host, key: string): Promise<void> {
  for (const found of misplaced(host).filter((each) => issueKeyOf(each) === key)) {
    const destination = worktreePath(host, found.key);
    makeWorktreesDirectory(host);
    forgetCheck(host, key);
    if (found.path !== destination) await makeRoomFor(host, found.key);
    await relocate(host.clone, found, destination);
    findWorktree(host.clone, destination)?.note({ clone: host.clone.root });
    host.emit({ kind: "note", text: `the worktree of ${found.key} is now ${destination}/, with all that was in it` });
    removeEmptyAbove(found.path);
    const former = join(host.clone.root, FORMER_DIRECTORY);
    if (listDirectory(former).join() === ".gitignore") rmSync(former, { recursive: true });
  }
}

function misplaced(host: Host): Recorded[] {
  return recordedWorktrees(host.clone, host.worktrees).filter(
    ({ key }) => !findWorktree(host.clone, worktreePath(host, key)),
  );
}

/** A scratch worktree has its issue's name, and a word after a dot. */
function issueKeyOf({ key }: Recorded): string {
  return key.replace(/\.[^/]*$/, "");
}

/** Inside the clone, a check could pass on the clone's packages. */
function forgetCheck(host: Host, key: string): void {
  const folder = folderOf(host, { key });
  folder.recover();
  const check = folder.read(FILE.check);
  if (check?.facts.passed) folder.accept({ [FILE.check]: formatArtifact(check.body, { ...check.facts, code: "" }) });
}
