import { lstatSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Writes into a directory that the sandbox has written in. A link that was left on the way would lead the write to a
 * file of the operator's, so whatever is not a directory is removed first. Nothing may be running inside.
 */
export function plant(top: string, name: string, content: string | Buffer | { link: string }, mode = 0o644): string {
  const path = clearWay(top, name);
  if (typeof content === "object" && "link" in content) symlinkSync(content.link, path);
  else writeFileSync(path, content, { flag: "wx", mode });
  return path;
}

/** Returns the path, with real directories up to it and nothing at it. */
export function clearWay(top: string, name: string): string {
  let path = top;
  for (const part of name.split("/")) {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      rmSync(path, { force: true });
      mkdirSync(path, { recursive: true, mode: 0o700 });
    }
    path = join(path, part);
  }
  rmSync(path, { recursive: true, force: true });
  return path;
}
