// What of a folder is sent, and how it is joined with what another machine has pushed. Nothing here touches a file.
import { formatArtifact, parseArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { RUN_ELSEWHERE, type RunRecord } from "../artifacts/spending.js";
import type { Files } from "./state.js";

export interface Sides<T> {
  /** What both sides last agreed on. */
  base: T;
  local: T;
  remote: T;
}

/** What only people write. */
const NOTES: readonly string[] = [FILE.annotations, FILE.answers];

/** These steer the work, and say nothing about its code. */
export const STEERING: readonly string[] = [FILE.paused, FILE.commands, FILE.goOn, FILE.counts];

/** For a private issue about public code, only files with none of its words travel, and a pause without its reason. */
const PUBLIC: readonly string[] = [FILE.pullRequest, FILE.counts, FILE.paused];

export function hasProgressed(base: Files, remote: Files): boolean {
  return Object.keys({ ...base, ...remote }).some(
    (name) => ![...STEERING, ...NOTES].includes(name) && base[name] !== remote[name],
  );
}

/**
 * A change on one side stands; of two, the remote's, except that notes from both sides are kept. `isOverruled` is for
 * a folder with steps of its own that the other machine has done again: half of each would describe nobody's code.
 * `displaced` are the local changes that do not stand.
 */
export function mergeFiles(
  { base, local, remote }: Sides<Files>,
  isOverruled: boolean,
): { files: Files; displaced: string[] } {
  const files: Files = {};
  const displaced: string[] = [];
  for (const name of Object.keys({ ...local, ...remote })) {
    const [was, here, there] = [base[name], local[name], remote[name]];
    const isChangedHere = here !== was && here !== there;
    let text = there;
    if (isChangedHere && there === was && !isOverruled) text = here;
    else if (isChangedHere && here !== undefined) {
      if (NOTES.includes(name))
        text = there === was ? here : withUnsent(there, was && here.startsWith(was) ? here.slice(was.length) : here);
      else displaced.push(name);
    }
    if (text !== undefined) files[name] = text;
  }
  return { files, displaced };
}

function withUnsent(sent: string | undefined, unsent: string): string | undefined {
  if (!unsent.trim() || sent?.includes(unsent.trim())) return sent;
  return `${sent ? `${sent.trimEnd()}\n\n` : ""}${unsent.trim()}\n`;
}

/** Every machine's runs, less those that a reset has taken away. A run's end replaces the note of its start. */
export function mergeRuns({ base, local, remote }: Sides<readonly RunRecord[]>): RunRecord[] {
  const known = new Set(base.map(({ id }) => id));
  const runs = new Map(remote.map((run) => [run.id, run]));
  // A clone that met the issue with no state took its cost from GitHub, in one sum. These are the runs behind it.
  if (base.length === 0 && local.length > 0) runs.delete(RUN_ELSEWHERE);
  for (const run of local) {
    const other = runs.get(run.id);
    if (other ? isLater(run, other) : !known.has(run.id)) runs.set(run.id, run);
  }
  return [...runs.values()];
}

/** While a run lasts, what is assumed of its cost only grows. */
function isLater(run: RunRecord, other: RunRecord): boolean {
  if (other.outcome !== undefined) return false;
  return run.outcome !== undefined || (run.assumedUsd ?? 0) >= (other.assumedUsd ?? 0);
}

export function publicFiles(files: Files): Files {
  const shown = Object.entries(files).filter(([name]) => PUBLIC.includes(name));
  return Object.fromEntries(shown.map(([name, text]) => [name, name === FILE.paused ? barePause(text) : text]));
}

/** A pause that comes back without its reason is the same pause. */
export function withReasons({ base, local, remote }: Sides<Files>): Sides<Files> {
  const paused = local[FILE.paused];
  const withReason = (files: Files): Files =>
    paused !== undefined && files[FILE.paused] === barePause(paused) ? { ...files, [FILE.paused]: paused } : files;
  return { base: withReason(base), local, remote: withReason(remote) };
}

function barePause(text: string): string {
  return formatArtifact("# It paused: the reason is on the issue", { id: parseArtifact(text).facts.id });
}
