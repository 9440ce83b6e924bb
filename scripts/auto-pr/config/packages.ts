// What a package.json and the files beside it say.
import { posix } from "node:path";
import { parse } from "jsonc-parser";
import type { Tree } from "./tree.js";

export type PackageManager = "npm" | "pnpm" | "yarn" | "bun";

export interface Manifest {
  [key: string]: unknown;
  name?: string;
  packageManager?: string;
  scripts?: Record<string, unknown>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  workspaces?: { packages?: unknown };
}

type Files = Pick<Tree, "has" | "text">;

export const LOCK_FILES: [string, PackageManager][] = [
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
];

export const manifestOf = remembered((files: Files): Manifest => parse(files.text("package.json")) ?? {});

export const scriptsOf = remembered(
  (files: Files): Map<string, string> =>
    new Map(Object.entries(manifestOf(files).scripts ?? {}).map(([name, text]) => [name, String(text)])),
);

export function managerOf(files: Files): PackageManager | undefined {
  const declared = /^(npm|pnpm|yarn|bun)@/.exec(String(manifestOf(files).packageManager))?.[1];
  const locked = LOCK_FILES.find(([file]) => files.has(file))?.[1];
  return (declared as PackageManager) ?? locked ?? (files.has("pnpm-workspace.yaml") ? "pnpm" : undefined);
}

/** The packages of the workspace whose top this is. */
export const membersOf = remembered(findMembers);

function findMembers(tree: Tree): Tree[] {
  const { workspaces } = manifestOf(tree);
  const list = /^packages:(.*(?:\n(?:[\s#-].*)?)*)/m.exec(tree.text("pnpm-workspace.yaml").replace(/#.*/g, ""))?.[1];
  const globs = list?.match(/[!\w.*@][^\s"',\]]*/g) ?? [workspaces?.packages ?? workspaces ?? []].flat().map(String);
  if (globs.length === 0) return [];
  const wanted = globs.filter((glob) => !glob.startsWith("!")).map(globPattern);
  const unwanted = globs.filter((glob) => glob.startsWith("!")).map((glob) => globPattern(glob.slice(1)));
  return tree
    .files()
    .filter((file) => file.endsWith("/package.json"))
    .map((file) => posix.dirname(file))
    .filter((path) => wanted.some((glob) => glob.test(path)) && !unwanted.some((glob) => glob.test(path)))
    .map((path) => tree.at(path));
}

export function globPattern(glob: string): RegExp {
  const escaped = glob.replace(/^\.\/|\/$/g, "").replace(/[^\w*/]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\*+/g, (stars) => (stars === "*" ? "[^/]*" : ".*"))}$`);
}

/** A large workspace would otherwise be parsed thousands of times. */
function remembered<Key extends object, Value>(find: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, find(key));
    return known.get(key) as Value;
  };
}
