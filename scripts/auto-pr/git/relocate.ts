// Finding the tool's worktrees by git's records of them, and moving one. `git worktree move` will not do: it refuses
// submodules, another file system, and a worktree whose clone has moved.

import { existsSync, mkdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { erase, leadsInto, listDirectory, moveDirectory, readIfPresent, writeAtomically } from "../system/files.js";
import type { Clone } from "./clone.js";
import { companionsOf, keyOf, linkIn, NOTES, type Notes, recordedPath } from "./worktree.js";

export interface Recorded {
  /** The last two parts of its path. */
  key: string;
  /** Where its files are now. */
  path: string;
  gitDirectory: string;
}

/** Where the first release kept them, inside the clone. */
export const FORMER_DIRECTORY = ".auto-pr/.worktrees";

/** This clone's worktrees whose files still exist: in `directory`, where they belong, or wherever they were made. */
export function recordedWorktrees({ root, commonDirectory }: Clone, directory: string): Recorded[] {
  return listDirectory(join(commonDirectory, "worktrees")).flatMap((name) => {
    const gitDirectory = join(commonDirectory, "worktrees", name);
    const notes = readIfPresent(join(gitDirectory, NOTES));
    if (!notes) return [];
    const made = recordedPath(gitDirectory);
    const key = keyOf(made);
    // A copy of a clone has the original's records, and the original still needs its worktrees.
    const owner = (JSON.parse(String(notes)) as Notes).clone ?? (made.split(`/${FORMER_DIRECTORY}/`)[0] as string);
    const isOwn = owner === root || !existsSync(join(owner, ".git"));
    const former = join(root, FORMER_DIRECTORY, key);
    const places = isOwn ? [made, former, join(directory, key)] : [former];
    const path = places.find((place) => basename(linkIn(place) ?? "") === name);
    return path ? [{ key, path, gitDirectory }] : [];
  });
}

/** Moves it with all that is in it, and mends git's links. If this is cut short, calling it again finishes it. */
export async function relocate(clone: Clone, { path, gitDirectory }: Recorded, destination: string): Promise<void> {
  if (path !== destination) {
    mkdirSync(dirname(destination), { recursive: true });
    moveDirectory(path, destination);
    await Promise.all(companionsOf(path).map(erase));
  }
  await relinkSubmodules(clone, destination, gitDirectory);
  writeAtomically(join(destination, ".git"), `gitdir: ${gitDirectory}\n`);
  writeAtomically(join(gitDirectory, "gitdir"), `${join(destination, ".git")}\n`);
}

async function relinkSubmodules(clone: Clone, top: string, gitDirectory: string): Promise<void> {
  const modules = String(readIfPresent(join(top, ".gitmodules")) ?? "");
  for (const [, name = "", inside = ""] of modules.matchAll(/\[submodule "(.+)"\][^[]*?^\s*path\s*=\s*(.*\S)/gm)) {
    const [path, own] = [join(top, inside), join(gitDirectory, "modules", name)];
    const isCheckedOut = statSync(join(path, ".git"), { throwIfNoEntry: false })?.isFile() && existsSync(own);
    if (!isCheckedOut || !leadsInto(path, top) || /(^|\/)\.\.(\/|$)/.test(`${name}/${inside}`)) continue;
    writeAtomically(join(path, ".git"), `gitdir: ${own}\n`);
    await clone.git.run(["config", "--file", join(own, "config"), "core.worktree", path]);
    await relinkSubmodules(clone, path, own);
  }
}
