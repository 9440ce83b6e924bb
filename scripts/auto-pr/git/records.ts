// Small records that live on the remote as commits, under refs that are no branch and that no clone fetches by default.
import { createHash } from "node:crypto";
import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { listDirectory } from "../system/files.js";
import { MINUTE } from "../system/time.js";
import type { Clone } from "./clone.js";
import { type Git, type GitResult, splitNul } from "./git.js";
import { connectionProblem, fetch } from "./remote.js";

export interface NewRecord {
  message: string;
  files: Record<string, string>;
  parent?: string;
}

export interface Seen {
  commit: string;
  message: string;
}

/** `to` undefined deletes the ref. `from` is the commit that it must be at, or `null` if it must not exist. */
export interface Swap {
  ref: string;
  from?: string | null;
  to: string | undefined;
}

export const REMOTE_PREFIX = "refs/auto-pr/";
/** Where this clone keeps what it last fetched of them. */
const MIRROR = "refs/auto-pr/seen/";

/** Returns the commit. No ref points to it here. */
export function writeRecord(git: Git, { message, files, parent }: NewRecord): Promise<string> {
  const data = (text: string): string => `data ${Buffer.byteLength(text)}\n${text}`;
  const ref = "refs/auto-pr/unwritten";
  const lines = [
    `commit ${ref}\nmark :1\ncommitter ${signature()}`,
    data(message),
    ...(parent ? [`from ${parent}`, "deleteall"] : []),
    ...Object.entries(files).map(([path, text]) => `M 100644 inline ${path}\n${data(text)}`),
    `\nget-mark :1\nreset ${ref}\n`,
  ];
  return git.run(["-c", "core.fsync=none", "fast-import", "--quiet"], { input: lines.join("\n") });
}

/** The same for a record that is only a message, in a third of the time. */
export function writeMessage({ git, config }: Clone, message: string): Promise<string> {
  const emptyTree = createHash(config.get("extensions.objectformat") ?? "sha1")
    .update("tree 0\0")
    .digest("hex");
  const who = signature();
  const input = `tree ${emptyTree}\nauthor ${who}\ncommitter ${who}\n\n${message}\n`;
  return git.run(["hash-object", "-w", "-t", "commit", "--stdin"], { input });
}

function signature(): string {
  return `auto-pr <auto-pr@invalid> ${Math.floor(Date.now() / 1000)} +0000`;
}

/** `names` are below `refs/auto-pr/`, and each stands for all that begin so. */
export async function fetchRecords(clone: Clone, remote: string, names: readonly string[]): Promise<void> {
  const args = ["--prune", remote, ...names.map((name) => `+${REMOTE_PREFIX}${name}*:${MIRROR}${name}*`)];
  await fetch(clone, remote, args).catch((error) => {
    if (!removeOldLocks(join(clone.commonDirectory, MIRROR))) throw error;
    return fetch(clone, remote, args);
  });
}

/** As last fetched, by their names below `refs/auto-pr/`. */
export async function seenRecords(git: Git, names: readonly string[]): Promise<Map<string, Seen>> {
  const format = "--format=%(refname) %(objectname) %(contents:subject)";
  const listing = await git.run(["for-each-ref", format, ...names.map((name) => MIRROR + name)]);
  return new Map(
    Array.from(listing.matchAll(/^(\S+) (\w+) (.*)$/gm), ([, ref = "", commit = "", message = ""]) => [
      ref.slice(MIRROR.length),
      { commit, message },
    ]),
  );
}

export async function readRecordFiles(git: Git, commit: string): Promise<Record<string, string>> {
  const entries = splitNul(await git.run(["ls-tree", "-r", "-z", commit])).flatMap((entry) => {
    const [, blob, path] = /^100644 blob (\w+)\t(.*)$/.exec(entry) ?? [];
    return blob && path ? [{ blob, path }] : [];
  });
  if (entries.length === 0) return {};
  const input = entries.map(({ blob }) => `${blob}\n`).join("");
  const bytes = Buffer.from(await git.run(["cat-file", "--batch=%(objectsize)"], { input }));
  const files: Record<string, string> = {};
  let position = 0;
  for (const { path } of entries) {
    const start = bytes.indexOf("\n", position) + 1;
    const end = start + Number(bytes.toString("latin1", position, start));
    files[path] = bytes.toString("utf8", start, end);
    position = end + 1;
  }
  return files;
}

/** Makes all of the changes on the remote, or none. No hook runs. Throws only if the remote cannot be reached. */
export async function swapRefs(git: Git, remote: string, swaps: readonly Swap[]): Promise<GitResult> {
  const leases = swaps.flatMap(({ ref, from }) =>
    from === undefined ? [] : `--force-with-lease=${ref}:${from ?? ""}`,
  );
  const refspecs = swaps.map(({ ref, from, to }) => `${from === undefined ? "+" : ""}${to ?? ""}:${ref}`);
  const push = ["push", "--atomic", "--porcelain", "--no-follow-tags", ...leases, remote, ...refspecs];
  const result = await git.attempt(push, { credentials: true });
  const problem = !result.ok && connectionProblem(remote, result);
  if (problem) throw problem;
  return result;
}

/** A fetch that was killed leaves them, and would fail every later one. */
function removeOldLocks(directory: string): boolean {
  const names =
    listDirectory(directory).length > 0 ? readdirSync(directory, { recursive: true, encoding: "utf8" }) : [];
  const locks = names
    .filter((name) => name.endsWith(".lock"))
    .map((name) => join(directory, name))
    .filter((path) => (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < Date.now() - MINUTE);
  for (const path of locks) rmSync(path, { force: true });
  return locks.length > 0;
}
