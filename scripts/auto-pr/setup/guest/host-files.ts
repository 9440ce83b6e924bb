import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Manifest } from "../../config/packages.js";
import { listDirectory } from "../../system/files.js";
import type { Edit } from "../edit.js";
import { parseJson } from "../parse.js";

export const TOOL = "scripts/auto-pr";
export const TEMPLATES = "prompt-templates";

/** The host's files, as they will be after the edits so far. */
export interface HostFiles {
  read(path: string): string | undefined;
  list(directory: string): string[];
  apply(edits: readonly Edit[]): void;
}

/** A file's new content or, where no edit is safe, what the operator has to add to it. */
export type Change = { path: string } & ({ content: string; add?: never } | { content?: never; add: string });

/** By the tool's name. A rule gives no change if the host does not use the tool, or has kept auto-pr out of it. */
export type Rules = Record<string, (host: HostFiles) => Change[]>;

export function readHostFiles(root: string): HostFiles {
  const read = (path: string): string | undefined =>
    statSync(join(root, path), { throwIfNoEntry: false })?.isFile()
      ? readFileSync(join(root, path), "utf8")
      : undefined;
  return hostFilesOf(read, (directory) => listDirectory(join(root, directory)));
}

export function hostFilesOf(read: HostFiles["read"], list: HostFiles["list"]): HostFiles {
  const changed = new Map<string, string | undefined>();
  return {
    read: (path) => (changed.has(path) ? changed.get(path) : read(path)),
    list,
    apply(edits) {
      for (const { path, content } of edits) if (content !== undefined) changed.set(path, content?.toString());
    },
  };
}

/** auto-pr's folders, and which of the files in each are its own. */
export function ownFolders(host: HostFiles): { folder: string; files: string }[] {
  const isShared = host.list(TEMPLATES).some((name) => !/^(\.|(prompt-.*|instructions)\.md$)/.test(name));
  return [
    { folder: TOOL, files: "*" },
    { folder: TEMPLATES, files: isShared ? "prompt-*.md" : "*" },
    { folder: ".auto-pr", files: "*" },
  ];
}

/** The same from the top of the clone, with `before` in front of each and `after` behind each whole folder. */
export function ownPaths(host: HostFiles, before = "", after = ""): string[] {
  return ownFolders(host).map(({ folder, files }) => `${before}${folder}${files === "*" ? after : `/${files}`}`);
}

export function manifestOf(host: HostFiles): Manifest {
  return parseJson<Manifest>("package.json", host.read("package.json"));
}

export function findFile(host: HostFiles, name: RegExp): string | undefined {
  return host
    .list(".")
    .sort()
    .find((each) => name.test(each) && host.read(each) !== undefined);
}

/** Where the host says which programs it runs: package.json, its hooks, its Makefile and its workflows. */
export function commandsOf(host: HostFiles): string {
  const { scripts, dependencies, devDependencies, "lint-staged": staged } = manifestOf(host);
  const workflows = host.list(".github/workflows").map((name) => `.github/workflows/${name}`);
  const files = host
    .list(".")
    .filter((name) => /^(\.pre-commit-config|\.?lefthook|\.lintstagedrc|Makefile$|justfile$)/.test(name));
  const manifest = JSON.stringify([scripts, staged, Object.keys({ ...dependencies, ...devDependencies })], null, 1);
  return [manifest, ...[...files, ...workflows].map(host.read)].join("\n");
}

/** The first number of the version that package.json asks for. */
export function majorOf(host: HostFiles, name: string): number | undefined {
  const { dependencies, devDependencies } = manifestOf(host);
  const major = /\d+/.exec({ ...dependencies, ...devDependencies }[name] ?? "")?.[0];
  return major === undefined ? undefined : Number(major);
}
