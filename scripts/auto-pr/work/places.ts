// Where an issue's files and branch are, for those who only read them.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Folder, issueFolder } from "../artifacts/folder.js";
import { holderOf } from "../system/lock.js";
import { branchName, type Claim, type Host, type Issue, issueDirectory, privatePath } from "./job.js";

export function isLocked(host: Host, key: string): boolean {
  const lock = privatePath(host, ".locks", key);
  return existsSync(lock) && holderOf(lock) !== undefined;
}

/** Without the lock, these are only for reading. */
export function placesOf(host: Host, issue: Issue): Claim {
  return {
    host,
    issue,
    folder: folderOf(host, issue),
    branch: { remote: host.settings.remote, name: branchName(issue) },
  };
}

export function folderOf(host: Host, issue: Pick<Issue, "key">): Folder {
  return issueFolder(join(host.clone.root, issueDirectory(issue)));
}
