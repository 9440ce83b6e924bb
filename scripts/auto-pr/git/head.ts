import { join, resolve } from "node:path";
import { readIfPresent } from "../system/files.js";
import { readStatus } from "./status.js";
import type { Worktree } from "./worktree.js";

export interface Head {
  commit: string;
  /** Undefined when HEAD is detached. */
  branch: string | undefined;
}

/** This is asked around every run, so git is started only if the answer is not in a plain file, as with packed refs. */
export async function readHead({ git, gitDirectory }: Worktree): Promise<Head> {
  const line = (path: string): string => String(readIfPresent(path) ?? "").trim();
  const head = line(join(gitDirectory, "HEAD"));
  const branch = /^ref: refs\/heads\/(.+)/.exec(head)?.[1];
  const commit = branch
    ? line(resolve(gitDirectory, line(join(gitDirectory, "commondir")), "refs/heads", branch))
    : head;
  if (/^[0-9a-f]{40,64}$/.test(commit)) return { commit, branch };
  const status = await readStatus(git, "normal");
  return { commit: status.head, branch: status.branch };
}

export async function headCommit(worktree: Worktree): Promise<string> {
  return (await readHead(worktree)).commit;
}
