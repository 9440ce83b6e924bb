// The code that an issue's branch changes. Only commits are compared, so no index or working file is read or written.

import { ARTIFACTS_DIRECTORY } from "../artifacts/names.js";
import { likelyBases, readRefs } from "../git/clone.js";
import { trackingRef } from "../git/remote.js";
import { runProcess, succeeded } from "../system/process.js";
import { MINUTE } from "../system/time.js";
import { lastLines } from "../text/format.js";
import type { Host } from "../work/job.js";
import { branchName } from "../work/job.js";
import { HttpError } from "./guards.js";

export interface ChangedFile {
  path: string;
  /** Its name before a move. */
  from?: string;
  added: number;
  removed: number;
  /** Without the header. Undefined if there was no room for it. */
  patch?: string;
}

export interface Diff {
  /** As `git diff` takes it. Null while there is no branch. */
  range: string | null;
  files: ChangedFile[];
  /** Whether something is left out. */
  isCut: boolean;
}

const LARGEST_BYTES = 1024 * 1024;
const MOST_FILES = 500;
const INVISIBLE = /[^\P{Cc}\n\t\r]|\p{Bidi_Control}/gu;

/** The page asks again and again, so the last diff is kept until one of its two commits moves. */
export function diffReader(host: Host): (key: string) => Promise<Diff> {
  let last: { id: string; diff: Diff } | undefined;
  return async (key) => {
    const { branch, base, tips } = await findEnds(host, key);
    if (!branch) return { range: null, files: [], isCut: false };
    if (!base) throw new HttpError(409, "The base branch is not in this clone. Fetch it, or set mainBranch.");
    const id = `${key} ${tips}`;
    if (last?.id !== id) last = { id, diff: await compare(host, base, branch) };
    return last.diff;
  };
}

async function findEnds(host: Host, key: string): Promise<Partial<Record<"branch" | "base" | "tips", string>>> {
  const { clone } = host;
  const { remote, mainBranch } = host.settings;
  const both = (name: string): string[] => [`refs/heads/${name}`, trackingRef(remote, name)];
  const names = await likelyBases(clone.git, remote, mainBranch);
  // A task starts from the operator's own branch, an issue from the remote's.
  const bases = names.flatMap((name) => (key.startsWith("local/") ? both(name) : both(name).reverse()));
  const branches = both(branchName(host, { key }));
  const refs = await readRefs(clone.git, [...branches, ...bases]);
  const [branch, base] = [branches, bases].map((candidates) => candidates.find((ref) => refs.has(ref)));
  return { branch, base, tips: `${refs.get(base ?? "")} ${refs.get(branch ?? "")}` };
}

async function compare(host: Host, base: string, branch: string): Promise<Diff> {
  const { git } = host.clone;
  const tip = await git.run(["rev-parse", branch]);
  const ends = [await git.run(["merge-base", base, tip]), tip, "--", `:(exclude)${ARTIFACTS_DIRECTORY}`];
  const [counts, patch] = await Promise.all([
    diffTree(host, ["--numstat", "-z", ...ends]),
    diffTree(host, ["-p", ...ends]),
  ]);
  const patches = splitPatch(patch.text);
  const entries = [...counts.text.matchAll(/([\d-]+)\t([\d-]+)\t(?:\0([^\0]+)\0)?([^\0]+)\0/g)];
  const files = entries.slice(0, MOST_FILES).map(([, added, removed, from, path = ""], i) => ({
    path: visible(path),
    from: from && visible(from),
    added: Number(added) || 0,
    removed: Number(removed) || 0,
    patch: patches[i],
  }));
  const range = [base, branch].map((ref) => ref.replace(/^refs\/(heads|remotes)\//, "")).join("...");
  return { range, files, isCut: patch.isCut || entries.length > MOST_FILES };
}

/** Stops git once there is enough: a generated file may be larger than the memory. */
async function diffTree(
  { clone, env, signal }: Host,
  args: readonly string[],
): Promise<{ text: string; isCut: boolean }> {
  const enough = new AbortController();
  const chunks: Buffer[] = [];
  let size = 0;
  const result = await runProcess("git", ["diff-tree", "-r", "-M", "--no-ext-diff", "--no-textconv", ...args], {
    cwd: clone.root,
    env,
    timeoutMs: MINUTE,
    signal: AbortSignal.any([signal, enough.signal]),
    leavesNothing: true,
    onStdout(chunk) {
      if (size <= LARGEST_BYTES) chunks.push(chunk);
      size += chunk.length;
      if (size > LARGEST_BYTES) enough.abort();
    },
  });
  const isCut = size > LARGEST_BYTES;
  if (!isCut && !succeeded(result))
    throw new HttpError(500, `git could not make the diff. ${lastLines(result.output, 5)}`);
  return { text: String(Buffer.concat(chunks).subarray(0, LARGEST_BYTES)), isCut };
}

/** One part for each file. A file that becomes a link has two headers, both the same. */
function splitPatch(text: string): string[] {
  const parts: string[][] = [];
  let header: string | undefined;
  let isInHunk = false;
  for (const line of text.split("\n")) {
    if (line.startsWith("diff --git ")) {
      if (line !== header) parts.push([]);
      [header, isInHunk] = [line, false];
      continue;
    }
    isInHunk ||= line.startsWith("@@");
    if (line && (isInHunk || /^(old|new|deleted|Binary) /.test(line))) parts.at(-1)?.push(visible(line));
  }
  return parts.map((lines) => lines.join("\n"));
}

/** Code that is read for approval must not be able to reorder or hide itself. */
function visible(text: string): string {
  return text.replace(INVISIBLE, (char) => `<U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`);
}
