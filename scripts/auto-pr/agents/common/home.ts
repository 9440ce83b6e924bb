import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { listDirectory } from "../../system/files.js";

/** Makes a view of a CLI's own directory, by links, so that a login that is renewed there stays the operator's. */
export function linkHome(path: string, real: string, except: readonly string[]): void {
  mkdirSync(path);
  for (const name of listDirectory(real)) if (!except.includes(name)) symlinkSync(join(real, name), join(path, name));
}
