import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  cpSync,
  existsSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { decodeText } from "../text/decode.js";
import { leniently } from "./lenient.js";
import { errorCode, Problem, type ProblemKind } from "./problem.js";

export const LARGEST_TEXT_BYTES = 2 * 1024 * 1024;

/** Makes a directory that git does not see, whatever the host's own ignore rules are. */
export function makeIgnoredDirectory(path: string): void {
  mkdirSync(path, { recursive: true });
  const ignore = join(path, ".gitignore");
  if (!readIfPresent(ignore)?.length) writeFileSync(ignore, "*\n");
}

/** Returns only once the bytes are on the disk, so a rename that follows never exposes half a file. */
export function writeDurably(path: string, content: string | Uint8Array, mode?: number): void {
  const descriptor = openSync(path, "w", mode);
  try {
    writeFileSync(descriptor, content);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function writeAtomically(path: string, content: string | Uint8Array, mode?: number): void {
  const temporary = `${path}.${process.pid}.tmp`;
  writeDurably(temporary, content, mode);
  renameSync(temporary, path);
}

/** Between file systems too. The destination appears whole or not at all. */
export function moveDirectory(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    const staging = `${to}.incoming`;
    const remove = (path: string): void => rmSync(path, { recursive: true, force: true });
    try {
      remove(staging);
      cpSync(from, staging, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
      renameSync(staging, to);
    } finally {
      remove(staging);
    }
    // Moved first, in one go, so that half of it is never taken for the whole.
    renameSync(from, `${from}.removed`);
    remove(`${from}.removed`);
  }
}

/** Also where a tool has made directories read-only, as Go does in its cache. */
export async function erase(path: string): Promise<void> {
  const remove = (): Promise<void> => rm(path, { recursive: true, force: true, maxRetries: 3 });
  await remove().catch(() => {
    makeWritable(path);
    return remove();
  });
}

function makeWritable(path: string): void {
  leniently(() => {
    if (!lstatSync(path).isDirectory()) return;
    chmodSync(path, 0o700);
    for (const name of readdirSync(path)) makeWritable(join(path, name));
  });
}

/** Whether writing at `path` stays inside `top`, whatever links lie on the way. */
export function leadsInto(path: string, top: string): boolean {
  if (!leniently(() => lstatSync(path))) return leadsInto(dirname(path), top);
  return existsSync(path) && isWithin(realpathSync(path), realpathSync(top));
}

export function isWritable(path: string): boolean {
  return leniently(() => accessSync(path, constants.W_OK) ?? true) ?? false;
}

export function removeIfEmpty(directory: string): void {
  leniently(() => rmdirSync(directory));
}

export function readIfPresent(path: string): Buffer | undefined {
  return unlessMissing(() => readFileSync(path));
}

export function listDirectory(path: string): string[] {
  return unlessMissing(() => readdirSync(path)) ?? [];
}

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

export function firstExisting(paths: readonly string[]): string | undefined {
  return paths.find((path) => existsSync(path));
}

export function isWithin(path: string, directory: string): boolean {
  const bare = directory.replace(/\/$/, "");
  return path === bare || path.startsWith(`${bare}/`);
}

/** A package manager runs scripts from the package's directory, not from where the operator typed the path. */
export function findTyped(path: string): string | undefined {
  return firstExisting([process.env.INIT_CWD ?? ".", "."].map((from) => resolve(from, path)));
}

/** Reads a text file that a person or an agent saved. `kind` says what a refusal means to the caller. */
export function readTextFile(path: string, kind: ProblemKind): string | undefined {
  const stat = statSync(path, { throwIfNoEntry: false });
  if (!stat) return undefined;
  const refuse = (why: string, remedy: string): Problem => new Problem(kind, `${path} ${why}`, { remedy });
  if (!stat.isFile()) throw refuse("is not a regular file", "A text file is needed, not a directory or a device.");
  if (stat.size > LARGEST_TEXT_BYTES) throw refuse("is larger than the limit of 2 MiB", "Shorten it.");
  const text = decodeText(readFileSync(path));
  if (text.includes("\0") || text.startsWith("{\\rtf")) throw refuse("is not plain text", "Save it as UTF-8 text.");
  return text;
}
