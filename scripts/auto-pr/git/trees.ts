// Making trees that no branch has, without a worktree.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Git, splitNul } from "./git.js";

export interface Entry {
  mode: string;
  id: string;
}

/** A side that lacks the file is undefined. */
export interface Difference {
  path: string;
  before?: Entry;
  after?: Entry;
}

export async function differences(git: Git, from: string, to: string, paths: readonly string[]): Promise<Difference[]> {
  const fields = splitNul(await git.run(["diff-tree", "-r", "-z", "--no-renames", from, to, "--", ...paths]));
  const entry = (mode = "", id = ""): Entry | undefined => (Number(mode) ? { mode, id } : undefined);
  return Array.from({ length: fields.length / 2 }, (_, i) => {
    const [oldMode, newMode, oldId, newId] = (fields[2 * i] as string).slice(1).split(" ");
    return { path: fields[2 * i + 1] as string, before: entry(oldMode, oldId), after: entry(newMode, newId) };
  });
}

/** `commit` is a full id. Returns its tree with these files replaced, or taken out where there is no entry. */
export async function treeWith(
  git: Git,
  commit: string,
  files: readonly { path: string; entry?: Entry }[],
): Promise<string> {
  if (files.length === 0) return git.run(["rev-parse", `${commit}^{tree}`]);
  const directory = mkdtempSync(join(tmpdir(), "auto-pr-index-"));
  const env = { GIT_INDEX_FILE: join(directory, "index") };
  const whole = ["-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false"];
  const none = { mode: "0", id: "0".repeat(commit.length) };
  // Removals first, since a file may be taking the place of a directory.
  const sorted = files.toSorted((a, b) => Number(Boolean(a.entry)) - Number(Boolean(b.entry)));
  const input = sorted.map(({ path, entry: { mode, id } = none }) => `${mode} ${id}\t${path}\0`).join("");
  try {
    await git.run([...whole, "read-tree", commit], { env });
    await git.run([...whole, "update-index", "-z", "--replace", "--index-info"], { env, input });
    return await git.run([...whole, "write-tree", "--missing-ok"], { env });
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
