// The agent's transcripts in an issue folder's `logs/`, which may be growing while they are read.
import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { type RunRecord, readRuns } from "../artifacts/spending.js";
import { listDirectory } from "../system/files.js";
import { leniently } from "../system/lenient.js";

export interface Transcript {
  /** The file's name in `logs/`. */
  name: string;
  path: string;
  /** It has no `outcome` while it runs, or if it was killed. */
  run?: RunRecord;
}

/** Oldest first. */
export function listTranscripts(folder: string): Transcript[] {
  const runs = new Map(readRuns(folder).map((run) => [`${run.id}.log`, run]));
  return listDirectory(join(folder, "logs"))
    .filter((name) => name.endsWith(".log"))
    .sort()
    .map((name) => ({ name, path: join(folder, "logs", name), run: runs.get(name) }));
}

/** The whole lines from a byte on, and the offset after them. A link, or a file that is gone, has none. */
export function readFrom(path: string, offset: number): { text: string; offset: number } {
  const descriptor = leniently(() => openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW));
  if (descriptor === undefined) return { text: "", offset };
  try {
    const stat = fstatSync(descriptor);
    const bytes = Buffer.alloc(stat.isFile() ? Math.max(stat.size - offset, 0) : 0);
    const size = bytes.length > 0 ? readSync(descriptor, bytes, 0, bytes.length, offset) : 0;
    const end = bytes.subarray(0, size).lastIndexOf(10) + 1;
    return { text: bytes.toString("utf8", 0, end), offset: offset + end };
  } finally {
    closeSync(descriptor);
  }
}
