import { readFileSync, statSync } from "node:fs";
import { decodeText } from "../text/decode.js";
import { Problem, type ProblemKind } from "./problem.js";

export const LARGEST_TEXT_BYTES = 2 * 1024 * 1024;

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
