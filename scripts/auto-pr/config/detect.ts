// Detection: the projects in a directory, and from them one check and one setup.
import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import type { Clone } from "../git/clone.js";
import { type Call, callsOf } from "./commands/calls.js";
import { coversAll, workOf } from "./commands/coverage.js";
import { toolOf } from "./commands/looks.js";
import { go, maven, rust } from "./ecosystems/compiled.js";
import { type Ecosystem, KINDS, type Part } from "./ecosystems/ecosystem.js";
import { make } from "./ecosystems/make.js";
import { node } from "./ecosystems/node.js";
import { python } from "./ecosystems/python.js";
import { managerOf, type PackageManager } from "./packages.js";
import type { RepoEntry, Settings } from "./schema.js";
import { readOrEmpty, type Tree, trackedTree } from "./tree.js";

/** Shell commands, run from the top of the worktree. */
export interface Commands {
  /** Its parts. With none, there is no check. */
  check: string[];
  setup?: string;
}

interface Project {
  ecosystem: Ecosystem;
  tree: Tree;
  parts: Part[];
}

/** Of two parts that do the same, that of the earlier stays. */
const ECOSYSTEMS = [node, make, rust, go, maven, python];
const ASIDE =
  /(^|\/)([._][^/]*|docs?|website|site|examples?|samples?|demos?|templates?|tests?|e2e|testdata|fixtures|bench\w*|fuzz\w*|vendor|third.party|node_modules|scripts|tools)\//;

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

/** An ecosystem that has no tests in the directory itself is also looked for up to two levels down. */
function projectsIn(scope: Tree): Project[] {
  const near = scope.files().filter((file) => /^([^/]+\/){1,2}[^/]+$/.test(file) && !ASIDE.test(file));
  return ECOSYSTEMS.flatMap((ecosystem) => {
    const open = (tree: Tree): Project => ({ ecosystem, tree, parts: ecosystem.parts(tree) });
    const own = ecosystem.manifests.some(scope.has) ? [open(scope)] : [];
    const kinds = own.flatMap(({ parts }) => parts.map(({ kind }) => kind));
    if (kinds.includes("test") || kinds.includes("check") || ecosystem === make) return own;
    const paths = near.filter((file) => ecosystem.manifests.includes(posix.basename(file))).map(posix.dirname);
    const below = [...new Set(paths)]
      .filter((path) => !paths.includes(posix.dirname(path)))
      .map((path) => open(scope.at(path)))
      .map((project) => ({ ...project, parts: project.parts.filter(({ kind }) => !kinds.includes(kind)) }))
      .filter(({ parts }) => parts.length > 0);
    return below.length > 0 && kinds.length === 0 ? below : [...own, ...below];
  });
}

/** Every part once, in a working order. */
function checkOf(top: Tree, projects: readonly Project[]): string[] {
  const all = projects.flatMap(({ parts }) => parts).map((part) => ({ ...part, work: workOf(top, part.command) }));
  const ownWork = all.filter((part) => !part.isUsual).flatMap((part) => part.work);
  const ownTools = new Set(ownWork.map((call) => `${call.directory} ${toolOf(call)}`));
  const isOwn = (call: Call): boolean => ownTools.has(`${call.directory} ${toolOf(call)}`);
  const kept = new Set(all.filter((part) => !part.isUsual || !part.work.every(isOwn)));
  for (const part of [...kept].reverse().sort((a, b) => a.work.length - b.work.length)) {
    const others = [...kept].filter((other) => other !== part);
    const done = others.flatMap(({ work }) => work);
    if (!coversAll(done, part.work)) continue;
    kept.delete(part);
    const builder = part.kind === "build" && others.find(({ work }) => coversAll(work, part.work));
    if (builder) builder.kind = "build";
  }
  return [...kept].sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind)).map((part) => part.command);
}

function setupOf(top: Tree, projects: readonly Project[], check: readonly string[]): string[] {
  const calls = check.flatMap((part) => callsOf(top, part));
  return [...new Set(projects.flatMap(({ ecosystem, tree }) => ecosystem.setup?.(tree, calls) ?? []))];
}
