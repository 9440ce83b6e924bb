import { accessSync, constants, existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { makeIgnoredDirectory, writeAtomically } from "../system/files.js";
import { errorCode, messageOf, usageProblem } from "../system/problem.js";

/** A change to one file of the host. */
export interface Edit {
  /** From the top of the clone, or absolute. */
  path: string;
  /** `null` removes the file; undefined leaves it, for an edit that only has something to say. */
  content?: string | Buffer | null;
  /** What to tell the operator. */
  says?: string;
}

export function writeEdits(root: string, edits: readonly Edit[]): void {
  for (const { path, content } of edits) if (content !== undefined) requireWritable(dirname(resolve(root, path)));
  for (const { path, content } of edits) {
    const file = resolve(root, path);
    if (content === undefined) continue;
    if (path.startsWith(".auto-pr/.backups/")) makeIgnoredDirectory(join(root, ".auto-pr/.backups"));
    mkdirSync(dirname(file), { recursive: true });
    if (content === null) rmSync(file, { force: true });
    else writeAtomically(existsSync(file) ? realpathSync(file) : file, content);
  }
}

function requireWritable(directory: string): void {
  try {
    accessSync(directory, constants.W_OK);
  } catch (error) {
    if (errorCode(error) === "ENOENT") requireWritable(dirname(directory));
    else
      throw usageProblem(
        `${directory} cannot be written`,
        "Make it writable, then run init again. Nothing has been changed.",
        messageOf(error),
      );
  }
}
