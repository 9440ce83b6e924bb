// Git shows some files as changed in a checkout that nobody has touched, such as one committed with CRLF where the
// attributes ask for LF. They are known by being exactly what a checkout writes.
import { lstatSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { leniently } from "../system/lenient.js";
import type { Git } from "./git.js";
import { differences, type Entry } from "./trees.js";

interface File {
  path: string;
  entry: Entry;
}

/** Those of the files that the worktree has just as a checkout of their entry would leave them. */
export async function untouched(git: Git, files: readonly File[]): Promise<File[]> {
  const regular = files.filter(({ entry }) => entry.mode.startsWith("100"));
  if (regular.length === 0) return [];
  // Beside the worktree, so that it is on the same file system.
  const directory = mkdtempSync(`${git.directory}.fresh-`);
  try {
    const options = { env: { GIT_INDEX_FILE: join(directory, "index") }, credentials: true };
    const input = regular.map(({ path, entry }) => `${entry.mode} ${entry.id}\t${path}\0`).join("");
    await git.run(["-c", "core.splitIndex=false", "update-index", "-z", "--index-info"], { ...options, input });
    await git.attempt(["checkout-index", "--all", `--prefix=${directory}/files/`], options);
    return regular.filter(({ path }) =>
      leniently(() => isSame(join(git.directory, path), join(directory, "files", path))),
    );
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

/** Such files that `git add` has swept into commits. With a change to the attributes, that is taken to be meant. */
export async function renormalised(git: Git, from: string, to: string): Promise<File[]> {
  const changes = await differences(git, from, to, []);
  if (changes.some(({ path }) => /(^|\/)\.gitattributes$/.test(path))) return [];
  return untouched(
    git,
    changes.flatMap(({ path, before, after }) => (before && after ? [{ path, entry: before }] : [])),
  );
}

function isSame(a: string, b: string): boolean {
  const [first, second] = [lstatSync(a), lstatSync(b)];
  const isAlike = first.isFile() && first.size === second.size && (first.mode & 0o100) === (second.mode & 0o100);
  return isAlike && readFileSync(a).equals(readFileSync(b));
}
