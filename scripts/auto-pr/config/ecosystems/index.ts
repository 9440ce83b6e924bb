// Detection: the projects in a directory, and from them one check and one setup.
import { posix } from "node:path";
import { callsOf } from "../commands/calls.js";
import { coversAll, workOf } from "../commands/coverage.js";
import { toolOf } from "../commands/looks.js";
import type { Tree } from "../tree.js";
import { go, maven, rust } from "./compiled.js";
import { type Ecosystem, KINDS, type Part } from "./ecosystem.js";
import { make } from "./make.js";
import { node } from "./node.js";
import { python } from "./python.js";

export interface Project {
  ecosystem: Ecosystem;
  tree: Tree;
  parts: Part[];
}

/** Of two parts that do the same, that of the earlier stays. */
const ECOSYSTEMS = [node, make, rust, go, maven, python];
const ASIDE =
  /(^|\/)([._][^/]*|docs?|website|site|examples?|samples?|demos?|templates?|tests?|e2e|testdata|fixtures|bench\w*|fuzz\w*|vendor|third.party|node_modules|scripts|tools)\//;

/** An ecosystem that has no tests in the directory itself is also looked for up to two levels down. */
export function projectsIn(scope: Tree): Project[] {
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
export function checkOf(top: Tree, projects: readonly Project[]): string[] {
  const all = projects.flatMap(({ parts }) => parts).map((part) => ({ ...part, work: workOf(top, part.command) }));
  const ownWork = all.filter((part) => !part.isUsual).flatMap((part) => part.work);
  const ownTools = new Set(ownWork.map((call) => `${call.directory} ${toolOf(call)}`));
  const kept = new Set(
    all.filter(
      (part) => !part.isUsual || !part.work.every((call) => ownTools.has(`${call.directory} ${toolOf(call)}`)),
    ),
  );
  for (const part of [...kept].reverse().sort((a, b) => a.work.length - b.work.length)) {
    const others = [...kept].filter((other) => other !== part);
    if (
      !coversAll(
        others.flatMap(({ work }) => work),
        part.work,
      )
    )
      continue;
    kept.delete(part);
    const builder = part.kind === "build" && others.find(({ work }) => coversAll(work, part.work));
    if (builder) builder.kind = "build";
  }
  return [...kept].sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind)).map((part) => part.command);
}

export function setupOf(top: Tree, projects: readonly Project[], check: readonly string[]): string[] {
  const calls = check.flatMap((part) => callsOf(top, part));
  return [...new Set(projects.flatMap(({ ecosystem, tree }) => ecosystem.setup?.(tree, calls) ?? []))];
}
