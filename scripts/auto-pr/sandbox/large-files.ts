// Git LFS keeps what is added inside in the sandbox's git directory, and a pack does not hold it.

import { createHash, randomUUID } from "node:crypto";
import { createReadStream, existsSync, lstatSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { copyFile, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { Clone } from "../git/clone.js";
import { leniently } from "../system/lenient.js";

export function largeFilesOf({ commonDirectory, config }: Clone): string {
  return resolve(commonDirectory, config.get("lfs.storage") ?? "lfs", "objects");
}

/** Only a plain file whose name is its digest is taken. Nothing may be running inside. */
export async function bringBackLargeFiles(clone: Clone, git: string): Promise<void> {
  for (const path of filesBelow(git, [/^lfs$/, /^objects$/, /^\w\w$/, /^\w\w$/, /^[0-9a-f]{64}$/])) {
    const id = path.slice(-64);
    const to = join(largeFilesOf(clone), id.slice(0, 2), id.slice(2, 4), id);
    if (existsSync(to)) continue;
    mkdirSync(dirname(to), { recursive: true });
    const copy = `${to}.${randomUUID()}`;
    try {
      await copyFile(path, copy);
      if ((await digestOf(copy)) === id) renameSync(copy, to);
    } finally {
      await rm(copy, { force: true });
    }
  }
}

/** Follows no link. There is a pattern for each level. */
function filesBelow(path: string, [pattern, ...deeper]: readonly RegExp[]): string[] {
  const stat = leniently(() => lstatSync(path));
  if (!pattern) return stat?.isFile() && stat.mode & 0o400 ? [path] : [];
  const names = (stat?.isDirectory() && leniently(() => readdirSync(path))) || [];
  return names.filter((name) => pattern.test(name)).flatMap((name) => filesBelow(join(path, name), deeper));
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}
