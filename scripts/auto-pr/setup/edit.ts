import { accessSync, constants, existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { makeIgnoredDirectory, writeAtomically } from "../system/files.js";
import { errorCode, messageOf, usageProblem } from "../system/problem.js";
import { stamp } from "../system/time.js";

const BACKUPS = ".auto-pr/.backups";

/** A change to one file of the host. */
export interface Edit {
  /** From the top of the clone, or absolute. */
  path: string;
  /** `null` removes the file; undefined leaves it, for an edit that only has something to say. */
  content?: string | Buffer | null;
  /** What to tell the operator. */
  says?: string;
}

export interface Plan {
  edits: Edit[];
  /** What is left for the operator to do. */
  next: string[];
}

export function backupDirectory(): string {
  return `${BACKUPS}/init-${stamp()}`;
}

export function writeEdits(root: string, edits: readonly Edit[]): void {
  for (const { path, content } of edits) if (content !== undefined) requireWritable(dirname(resolve(root, path)));
  for (const { path, content } of edits) {
    const file = resolve(root, path);
    if (content === undefined) continue;
    if (path.startsWith(`${BACKUPS}/`)) makeIgnoredDirectory(join(root, BACKUPS));
    mkdirSync(dirname(file), { recursive: true });
    if (content === null) rmSync(file, { force: true });
    else writeAtomically(existsSync(file) ? realpathSync(file) : file, content);
  }
}

function requireWritable(directory: string): void {
  try {
    accessSync(directory, constants.W_OK);
  } catch (error) {
    const remedy = "Make it writable, then run init again. Nothing has been changed.";
    if (errorCode(error) !== "ENOENT") throw usageProblem(`${directory} cannot be written`, remedy, messageOf(error));
    requireWritable(dirname(directory));
  }
}
