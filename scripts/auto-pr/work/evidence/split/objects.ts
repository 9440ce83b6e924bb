// Reading many files from git with few processes.
import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import { MAKEFILES } from "../../../config/makefile.js";
import type { Tree } from "../../../config/tree.js";
import { type Git, splitNul } from "../../../git/git.js";
import { JUSTFILES, PYTEST_SETTINGS, type Reach, reachOf } from "./reach.js";

const MOST_BYTES = 2_000_000;
const MOST_BYTES_IN_ALL = 100_000_000;
const MOST_ROUNDS = 12;
const USUAL = ["package.json", "pnpm-workspace.yaml", ...MAKEFILES, ...JUSTFILES, ...PYTEST_SETTINGS];

/** By an id or by `commit:path`. What is missing, huge or binary has no text, and a directory has an empty one. */
export type Texts = Map<string, string | undefined>;

async function read(git: Git, names: readonly string[], texts: Texts): Promise<void> {
  const asked = [...new Set(names)].filter((name) => !texts.has(name));
  if (asked.length === 0) return;
  const lines = (await git.run(["cat-file", "--batch-check"], { input: `${asked.join("\n")}\n` })).split("\n");
  let total = 0;
  const ids = lines.map((line) => {
    const [, id, size] = /^(\w+) blob (\d+)$/.exec(line) ?? [];
    if (!id || Number(size) > MOST_BYTES) return undefined;
    total += Number(size);
    return total > MOST_BYTES_IN_ALL ? undefined : id;
  });
  const wanted = [...new Set(ids.filter(Boolean))];
  // Git gives sizes in bytes, which decoding has lost, so a mark divides the files.
  const mark = randomUUID();
  const output = wanted.length
    ? await git.run(["cat-file", `--batch=${mark}`], { input: `${wanted.join("\n")}\n` })
    : "";
  const found = new Map(
    `\n${output}`
      .split(`\n${mark}\n`)
      .slice(1)
      .map((text, i) => [wanted[i], text.includes("\0") ? undefined : text]),
  );
  for (const [i, name] of asked.entries()) texts.set(name, /^\w+ tree /.test(lines[i] ?? "") ? "" : found.get(ids[i]));
}

/** Reads the objects, and with them whatever is needed to follow the check in each commit. */
export async function readAll(
  git: Git,
  objects: string[],
  commits: string[],
  check: readonly string[],
): Promise<{ texts: Texts; reach: Reach }> {
  const texts: Texts = new Map();
  const listings = new Map<string, string[]>();
  let wanted = [...objects, ...commits.flatMap((commit) => USUAL.map((file) => `${commit}:${file}`))];
  const unlisted = new Set<string>();

  const treeAt = (commit: string, directory: string): Tree => {
    const resolve = (path: string): string =>
      posix.join(path.startsWith("/") ? "./" : directory, path).replace(/\/$/, "");
    const textOf = (file: string): string => {
      const path = resolve(file);
      // A bare word is a program on the PATH, and git refuses a path outside the repository.
      if (!/[./]|file$/.test(file) || /^\.\.?(\/|$)|[\n\r\0]/.test(path)) return "";
      if (!texts.has(`${commit}:${path}`)) wanted.push(`${commit}:${path}`);
      return texts.get(`${commit}:${path}`)?.replace(/^\uFEFF|\r/g, "") ?? "";
    };
    const files = (): string[] => {
      if (!listings.has(commit)) unlisted.add(commit);
      const prefix = directory === "." ? "" : `${directory}/`;
      return (listings.get(commit) ?? [])
        .filter((path) => path.startsWith(prefix))
        .map((path) => path.slice(prefix.length));
    };
    const text = (...names: string[]): string => names.map(textOf).filter(Boolean).join("\n");
    return { directory, files, text, has: (file) => Boolean(text(file)), at: (path) => treeAt(commit, resolve(path)) };
  };

  // Following is synchronous, so it is done again until it asks for nothing new.
  const follow = (): Reach =>
    reachOf(
      commits.map((commit) => treeAt(commit, ".")),
      check,
    );
  let reach = follow();
  for (let round = 0; round < MOST_ROUNDS && wanted.length + unlisted.size > 0; round++) {
    await read(git, wanted, texts);
    for (const commit of unlisted)
      listings.set(commit, splitNul(await git.run(["ls-tree", "-r", "-z", "--name-only", "--full-tree", commit])));
    wanted = [];
    unlisted.clear();
    reach = follow();
  }
  return { texts, reach };
}
