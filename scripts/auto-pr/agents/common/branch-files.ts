// Some CLIs load certain files from their working directory whatever they are told.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readIfPresent } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import type { Cli } from "./cli.js";

/** The files at or under `paths` in the worktree that are not the same in the operator's clone. */
export function foreignFiles(root: string, worktree: string, paths: string[]): string[] {
  return paths.flatMap((path) => {
    const [theirs, ours] = [worktree, root].map((top) => statSync(join(top, path), { throwIfNoEntry: false }));
    if (!theirs) return [];
    if (theirs.isDirectory() && ours?.isDirectory()) {
      return foreignFiles(
        root,
        worktree,
        readdirSync(join(worktree, path)).map((name) => `${path}/${name}`),
      );
    }
    const comparable = theirs.isFile() && ours?.isFile() && theirs.size === ours.size;
    const same = comparable && readIfPresent(join(root, path))?.equals(readIfPresent(join(worktree, path)) as Buffer);
    return same ? [] : [path];
  });
}

export function refuseToLoad({ title }: Cli, files: string[]): void {
  if (files.length === 0) return;
  throw new Problem("pause", `${title} would load settings or code from the work branch`, {
    detail: `Not the same in your checkout: ${files.join(", ")}`,
    remedy: "Read them. If they are safe, pull or copy them into your checkout; otherwise use another agent.",
  });
}
