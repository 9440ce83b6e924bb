// An issue's state as it travels: a commit at `refs/auto-pr/state/<key>`. Its files are the folder's, its message is
// the JSON below, and its parent is its code, which so outlasts a deleted branch.
import { z } from "zod";
import type { Folder } from "../artifacts/folder.js";
import { parseRuns, type RunRecord } from "../artifacts/spending.js";
import type { Git } from "../git/git.js";
import { readRecordFiles, type Seen, writeRecord } from "../git/records.js";
import { readIfPresent, writeAtomically } from "../system/files.js";
import { jsonIn } from "../system/lenient.js";
import { Problem } from "../system/problem.js";
import { redact } from "../text/secrets.js";
import { type Host, privatePath, writablePath } from "../work/job.js";

const VERSION = 1;
const LEDGER = "logs/runs.jsonl";
const commit = z
  .string()
  .regex(/^[0-9a-f]{40,64}$/)
  .optional();

const codeSchema = z.object({
  /** The local branch. `synced` and `replaced` are as in git/branch.ts. */
  head: commit,
  /** A commit on top of `head` with what was uncommitted in the worktree. */
  changes: commit,
  synced: commit,
  replaced: commit,
});

const summarySchema = z.object({
  version: z.literal(VERSION),
  machine: z.string(),
  at: z.number(),
  code: codeSchema,
  isWithheld: z.boolean(),
  /** If it is withheld: the machine that has its artifacts. */
  keeper: z.string().optional(),
  isMerged: z.boolean(),
  /** The entry in `.watched/`, so that a fresh clone need not read every pull request. */
  watch: z.string().optional(),
});

export type Code = z.output<typeof codeSchema>;
export type Summary = z.output<typeof summarySchema>;
export type Files = Record<string, string>;

export interface State extends Omit<Summary, "version" | "at"> {
  files: Files;
  runs: RunRecord[];
}

/** What this clone knows of an issue's state, in `.auto-pr/.shared/`. */
export interface Memory {
  /** The last state that it pushed, or took into its folder. */
  base?: State & { commit: string };
  /** The state's code that its own branch and worktree go on from. */
  code?: Code;
  /** The tool may have done work here that has not been pushed. */
  hasUnsent?: boolean;
  /** The claim is to be kept, since no other machine could go on. */
  isOnlyHere?: boolean;
  /** When any of this last changed. */
  at?: number;
}

export function summaryOf(seen: Seen): Summary | undefined {
  return summarySchema.safeParse(jsonIn(seen.message)).data;
}

export async function readState(git: Git, seen: Seen): Promise<State & { commit: string }> {
  const summary = summaryOf(seen);
  if (!summary) {
    throw new Problem("failed", "its state on the remote is in a format that this version cannot read", {
      remedy: "Upgrade auto-pr in this clone.",
    });
  }
  const all = await readRecordFiles(git, seen.commit);
  const files = Object.fromEntries(Object.entries(all).filter(([name]) => travels(name)));
  return { ...summary, commit: seen.commit, files, runs: parseRuns(all[LEDGER] ?? "") };
}

export function writeState(git: Git, state: State): Promise<string> {
  const { files, runs, code } = state;
  const summary = summarySchema.parse({ ...state, version: VERSION, at: Date.now() });
  return writeRecord(git, {
    message: JSON.stringify(summary),
    files: { ...files, [LEDGER]: runs.map((run) => `${JSON.stringify(run)}\n`).join("") },
    parent: code.changes ?? code.head,
  });
}

/** Whoever wrote them. */
export function isSameState(a: State, b: State | undefined): boolean {
  const essence = ({ files, runs, code, keeper, isMerged, watch }: State): string =>
    JSON.stringify([Object.entries(files).sort(), runs, codeKey(code), keeper, isMerged, watch]);
  return b !== undefined && essence(a) === essence(b);
}

export function codeKey(code: Code | undefined): string {
  return code ? [code.head, code.changes, code.synced, code.replaced].join() : "";
}

/** The folder's files as they would travel: with no prompts, and no secrets. */
export function filesOf(folder: Folder): Files {
  return Object.fromEntries([...folder.names()].filter(travels).map((name) => [name, redact(folder.text(name) ?? "")]));
}

export function recall(host: Host, key: string): Memory {
  return JSON.parse(String(readIfPresent(privatePath(host, ".shared", `${key}.json`)) ?? "{}"));
}

export function remember(host: Host, key: string, changes: Memory): void {
  const memory = { ...recall(host, key), ...changes, at: Date.now() };
  writeAtomically(writablePath(host, ".shared", `${key}.json`), JSON.stringify(memory));
}

function travels(name: string): boolean {
  return /^(?!prompt-)\w[\w-]*\.md$/.test(name);
}
