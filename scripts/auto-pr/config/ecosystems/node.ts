import { toolManifest } from "../../system/package.js";
import { LOCK_FILES, managerOf, manifestOf, membersOf, type PackageManager, scriptsOf } from "../packages.js";
import type { Tree } from "../tree.js";
import { type Ecosystem, inside, isUsable, KINDS, type Kind, namesFor } from "./ecosystem.js";

export const node: Ecosystem = {
  manifests: ["package.json"],
  parts: (project) => KINDS.flatMap((kind) => commandsOf(project, kind).map((command) => ({ kind, command }))),
  setup(project) {
    const top = project.at("/");
    const isMember = membersOf(top).some(({ directory }) => directory === project.directory);
    return isMember && !isLocked(project) ? installOf(top) : (installOf(project) ?? installOf(top));
  },
};

/** A script at the top of a workspace speaks for all its packages. */
function commandsOf(project: Tree, kind: Kind): string[] {
  const manager = managerIn(project);
  const run = (name: string): string =>
    name === "test" && manager !== "bun" ? `${manager} test` : `${manager} run ${name}`;
  const usable = (tree: Tree): string | undefined =>
    namesFor(kind, scriptsOf(tree).keys()).find((name) => isUsable(tree, kind, run(name)));
  const own = usable(project);
  if (own) return [inside(project, run(own))];
  const members = membersOf(project).map((tree) => ({ tree, name: usable(tree) }));
  return [...new Set(members.flatMap(({ name }) => name ?? []))].flatMap((script) => {
    const taking = members.filter(({ name }) => name === script);
    const having = members.filter(({ tree }) => scriptsOf(tree).has(script));
    const all = {
      npm: `npm run ${script} --workspaces --if-present`,
      pnpm: `pnpm -r run ${script}`,
      bun: `bun run --filter '*' ${script}`,
      // Yarn 1 fails at a package that lacks the script.
      yarn: isModernYarn(project)
        ? `yarn workspaces foreach -At${scriptsOf(project).has(script) ? " --exclude ." : ""} run ${script}`
        : having.length === members.length && `yarn workspaces run ${script}`,
    }[manager];
    if (all && taking.length === having.length) return [inside(project, all)];
    return taking.map(({ tree }) => inside(tree, run(script)));
  });
}

function installOf(project: Tree): string | undefined {
  if (!hasPackages(project)) return undefined;
  const manager = managerIn(project);
  const [locked, unlocked] = {
    npm: ["ci", "install --no-package-lock"],
    pnpm: ["install --frozen-lockfile", "install --no-lockfile"],
    bun: ["install --frozen-lockfile", "install --no-save"],
    yarn: isModernYarn(project)
      ? ["install --immutable", "install --no-immutable"]
      : ["install --frozen-lockfile", "install --no-lockfile"],
  }[manager];
  return inside(project, `${manager} ${isLocked(project) ? locked : unlocked}`);
}

/** An earlier init put the tool's packages into the host's package.json, and made one where there was none. */
function hasPackages(project: Tree): boolean {
  const { dependencies, devDependencies } = manifestOf(project);
  const isToolOnly = !dependencies && [...scriptsOf(project).keys()].join() === "auto-pr";
  const names = Object.keys({ ...dependencies, ...devDependencies });
  return membersOf(project).length > 0 || names.some((name) => !(isToolOnly && name in toolManifest().dependencies));
}

function managerIn(project: Tree): PackageManager {
  return managerOf(project) ?? managerOf(project.at("/")) ?? "npm";
}

function isLocked(project: Tree): boolean {
  return LOCK_FILES.some(([file, manager]) => project.has(file) && manager === managerIn(project));
}

function isModernYarn(project: Tree): boolean {
  return project.has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(String(manifestOf(project).packageManager));
}
