import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import type { Clone } from "../git/clone.js";
import { splitNul } from "../git/git.js";
import { leniently } from "../system/lenient.js";

/** The tracked files, as seen from one directory. */
export interface Tree {
  /** From the top of the repository. */
  directory: string;
  files(): string[];
  has(file: string): boolean;
  /** The files' texts, joined. A file that is not tracked has none. */
  text(...files: string[]): string;
  /** `at("/")` is the top. */
  at(path: string): Tree;
}

export async function trackedTree({ root, git }: Pick<Clone, "root" | "git">): Promise<Tree> {
  return treeOf(splitNul(await git.run(["ls-files", "-z"])), (file) => readOrEmpty(join(root, file)));
}

/** The tool's own files never count. */
export function treeOf(paths: readonly string[], read: (file: string) => string): Tree {
  const all = paths.filter((path) => !path.startsWith("scripts/auto-pr/") && !path.startsWith(".auto-pr/"));
  const tracked = new Set(all);
  const texts = new Map<string, string>();
  const textOf = (path: string): string => {
    if (tracked.has(path) && !texts.has(path)) texts.set(path, read(path).replace(/^\uFEFF|\r/g, ""));
    return texts.get(path) ?? "";
  };
  const views = new Map<string, Tree>();
  const view = (directory: string): Tree => {
    const known = views.get(directory);
    if (known) return known;
    const prefix = directory === "." ? "" : `${directory}/`;
    const resolve = (path: string): string =>
      posix.join(path.startsWith("/") ? "./" : directory, path).replace(/\/$/, "");
    const tree: Tree = {
      directory,
      files: () =>
        prefix ? all.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length)) : all,
      has: (file) => tracked.has(resolve(file)),
      text: (...files) =>
        files
          .map((file) => textOf(resolve(file)))
          .filter(Boolean)
          .join("\n"),
      at: (path) => view(resolve(path)),
    };
    views.set(directory, tree);
    return tree;
  };
  return view(".");
}

/** A tracked path may be deleted, a submodule, or a link to nowhere. */
export function readOrEmpty(path: string): string {
  return leniently(() => readFileSync(path, "utf8")) ?? "";
}
