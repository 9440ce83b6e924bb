import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Clone } from "../git/clone.js";
import { checkOf, projectsIn, setupOf } from "./ecosystems/index.js";
import { managerOf, type PackageManager } from "./packages.js";
import type { RepoEntry, Settings } from "./schema.js";
import { readOrEmpty, type Tree, trackedTree } from "./tree.js";

export type { PackageManager };

/** Shell commands, run from the top of the worktree. */
export interface Commands {
  /** Its parts. With none, there is no check. */
  check: string[];
  setup?: string;
}

/** The entry's own command, else the general setting, else what its directory or the top suggests. */
export async function commandsFor(
  clone: Pick<Clone, "root" | "git">,
  settings: Settings,
  entry?: RepoEntry,
): Promise<Commands> {
  const [given, setup] = [entry?.check ?? settings.check, entry?.setup ?? settings.setup];
  const check = given === undefined ? undefined : [given || []].flat();
  if (check && setup !== undefined) return { check, setup: setup || undefined };
  const found = detect(await trackedTree(clone), entry?.path, check);
  return { check: found.check, setup: (setup ?? found.setup) || undefined };
}

/** With a `given` check, the setup is the one for that. */
export function detect(top: Tree, path = ".", given?: string[]): Commands {
  const own = projectsIn(top.at(path));
  const isWhole = top.at(path).directory === ".";
  const projects = isWhole || own.some(({ parts }) => parts.length > 0) ? own : [...projectsIn(top), ...own];
  const check = given ?? checkOf(top, projects);
  return { check, setup: wholeCheck({ check: setupOf(top, projects, check) }) || undefined };
}

/** The check as one shell command. A part that changes directory, or is several commands, gets a shell of its own. */
export function wholeCheck({ check }: Pick<Commands, "check">): string {
  return check.map((part) => (check.length > 1 && /[;|\n]|\bcd /.test(part) ? `(${part})` : part)).join(" && ");
}

export function packageManagerOf(directory: string): PackageManager | undefined {
  return managerOf({
    has: (file) => existsSync(join(directory, file)),
    text: (file) => readOrEmpty(join(directory, file)),
  });
}
