import { existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { applyEdits, type JSONPath, modify, type ParseError, parse } from "jsonc-parser";
import { makeIgnoredDirectory, readIfPresent, writeAtomically } from "../system/files.js";
import { usageProblem } from "../system/problem.js";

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
  for (const { path, content } of edits) {
    const file = resolve(root, path);
    if (content === undefined) continue;
    if (path.startsWith(".auto-pr/.backups/")) makeIgnoredDirectory(join(root, ".auto-pr/.backups"));
    mkdirSync(dirname(file), { recursive: true });
    if (content === null) rmSync(file, { force: true });
    else writeAtomically(existsSync(file) ? realpathSync(file) : file, content);
  }
}

/** A JSON file that is changed in place, so that its order, indentation and comments stay. */
export interface JsonFile<T> {
  exists: boolean;
  value: T;
  set(path: JSONPath, value: unknown): void;
  /** No edit if nothing was set. */
  edits(says: string): Edit[];
}

export function openJson<T>(root: string, path: string): JsonFile<T> {
  const original = readIfPresent(join(root, path))?.toString();
  const bom = original?.startsWith("\uFEFF") ? "\uFEFF" : "";
  const initial = original?.trim() ? original.slice(bom.length) : "{}\n";
  const errors: ParseError[] = [];
  const value = parse(initial, errors, { allowTrailingComma: true });
  if (errors.length > 0 || typeof value !== "object" || value === null || Array.isArray(value)) {
    throw usageProblem(`${path} is not valid JSON`, "Correct it, then run init again. Nothing has been changed.");
  }
  const indent = /^[ \t]+(?=")/m.exec(initial)?.[0] ?? "  ";
  const formattingOptions = { insertSpaces: indent[0] === " ", tabSize: indent[0] === " " ? indent.length : 2 };
  let text = initial;
  return {
    exists: original !== undefined,
    value,
    set(at, to) {
      text = applyEdits(text, modify(text, at, to, { formattingOptions }));
    },
    edits: (says) => (text === initial ? [] : [{ path, content: bom + text, says }]),
  };
}
