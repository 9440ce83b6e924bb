// Every agent run is noted in `logs/runs.jsonl` twice, when it starts and when it ends, so a killed run still counts.
import { appendFileSync, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { listDirectory, readIfPresent, writeAtomically } from "../system/files.js";
import { jsonIn } from "../system/lenient.js";
import { ARTIFACTS_DIRECTORY } from "./names.js";

export interface RunRecord {
  id: string;
  step: string;
  startedAt: string;
  durationMs?: number;
  costUsd?: number;
  tokens?: number;
  agent?: string;
  model?: string;
  outcome?: string;
  /** It could run code, and not in a sandbox. */
  isUnconfined?: boolean;
  /** Under a budget: what the run may cost. That much is reserved until it ends, or `process` does. */
  capUsd?: number;
  process?: string;
  /** What a budget counts if the run never reports its cost. It is no part of any total. */
  assumedUsd?: number;
}

export interface Totals {
  runs: number;
  costUsd: number;
  durationMs: number;
  /** Runs that ended without reporting a cost. */
  unpriced: number;
  /** What those runs reported instead. */
  unpricedTokens: number;
}

/** The id and step of the one record that stands for all that was spent in another clone. */
export const RUN_ELSEWHERE = "elsewhere";

const ledgerOf = (folder: string): string => join(folder, "logs", "runs.jsonl");

export function recordRun(folder: string, record: RunRecord): void {
  mkdirSync(join(folder, "logs"), { recursive: true });
  // The newline in front ends a line that a crash cut short.
  appendFileSync(ledgerOf(folder), `\n${JSON.stringify(record)}`);
}

export function readRuns(folder: string): RunRecord[] {
  return parseRuns(String(readIfPresent(ledgerOf(folder)) ?? ""));
}

export function replaceRuns(folder: string, runs: readonly RunRecord[]): void {
  mkdirSync(join(folder, "logs"), { recursive: true });
  writeAtomically(ledgerOf(folder), runs.map((run) => `\n${JSON.stringify(run)}`).join(""));
}

/** A blank line, or one that a crash cut short, is passed over. */
export function parseRuns(ledger: string): RunRecord[] {
  const records = ledger.split("\n").map(jsonIn).filter(Boolean) as RunRecord[];
  return [...new Map(records.map((record) => [record.id, record])).values()];
}

export function totalOf(runs: readonly RunRecord[]): Totals {
  return {
    runs: runs.length,
    costUsd: runs.reduce((sum, run) => sum + (run.costUsd ?? 0), 0),
    durationMs: runs.reduce((sum, run) => sum + (run.durationMs ?? 0), 0),
    unpriced: runs.filter((run) => run.costUsd === undefined).length,
    unpricedTokens: runs.reduce((sum, run) => sum + (run.costUsd === undefined ? (run.tokens ?? 0) : 0), 0),
  };
}

/** The runs of every issue in the clone since a time, oldest first. Those of issues since reset count too. */
export function runsSince(root: string, since: number): RunRecord[] {
  const below = (directory: string): string[] =>
    listDirectory(directory).flatMap((name) => (name.startsWith(".") ? [] : [join(directory, name)]));
  const top = join(root, ARTIFACTS_DIRECTORY);
  const folders = [...below(top).flatMap(below), ...below(join(top, ".backups")).flatMap(below).flatMap(below)];
  return folders
    .filter((folder) => listDirectory(folder).includes("logs"))
    .filter((folder) => (statSync(ledgerOf(folder), { throwIfNoEntry: false })?.mtimeMs ?? 0) >= since)
    .flatMap(readRuns)
    .filter((run) => Date.parse(run.startedAt) >= since)
    .sort((a, b) => a.startedAt.localeCompare(b.startedAt));
}
