// How work ends, and all else that the tool tells the operator.

import type { Progress } from "../artifacts/checklist.js";
import type { Totals } from "../artifacts/spending.js";
import type { Problem, ProblemKind } from "../system/problem.js";
import { localTime } from "../text/format.js";

/**
 * Besides the kinds of problem:
 * - `done`: there is a PR or a branch, or there was nothing left to do.
 * - `draft`: there is one, but its check or its review failed.
 * - `refused`: no trusted person has asked for the work.
 * - `idle`: nothing was due. The message, if any, says what the issue waits for.
 */
export type State = ProblemKind | "done" | "draft" | "refused" | "idle" | "interrupted";

/** How the work on an issue ended. */
export interface Outcome {
  state: State;
  message: string;
  /** The issue's, if it concerns a single one. */
  id?: string;
  detail?: string;
  remedy?: string;
  until?: Date;
  /** What a person is to read during a pause. */
  about?: "plan" | "questions";
  /** Where the files are: the folder from the top of the clone, and the worktree. */
  work?: string;
  /** The command that goes on from here. */
  goOn?: string;
  /** What the issue's agent runs cost this time. */
  costUsd?: number;
  unpricedTokens?: number;
  /** Within minutes, as while CI runs, or not until something has changed. Without it, in the next cycle. */
  lookAgain?: "soon" | "on-change";
  hasMerged?: boolean;
}

/** Everything that the tool tells the operator. How it looks is decided in `cli/`. */
export type Event =
  | { kind: "step"; id: string; step: string }
  | { kind: "activity"; id: string; text: string }
  | { kind: "progress"; id: string; progress: Progress }
  | { kind: "spent"; id: string; totals: Totals }
  | { kind: "note" | "warning"; id?: string; text: string }
  | { kind: "rest"; id: string }
  | { kind: "outcome"; outcome: Outcome }
  | { kind: "summary"; outcomes: readonly Outcome[]; held: number; durationMs: number }
  | { kind: "waiting"; until: Date; reason: string };

export type Emit = (event: Event) => void;

/** Gets every event, as the terminal does. The process waits for `close`. */
export interface Listener {
  emit: Emit;
  close(): Promise<void>;
}

export const STATE_WORDS: Record<State, string> = {
  done: "done",
  draft: "needs attention",
  waiting: "paused",
  pause: "paused",
  skipped: "skipped",
  refused: "skipped",
  idle: "skipped",
  interrupted: "interrupted",
  postponed: "postponed",
  failed: "failed",
  fatal: "stopped",
  usage: "cannot start",
};

export function outcomeOf({ kind, message, details }: Problem): Outcome {
  return { state: kind, message, detail: details.detail, remedy: details.remedy, until: details.until };
}

/** Whether the next issue would fare no better, so that none should be started. */
export function haltsAll({ state }: Outcome): boolean {
  return state === "fatal" || state === "postponed" || state === "interrupted";
}

/** The same words go to the terminal and into `paused.md`. */
export function outcomeLines(outcome: Outcome): [headline: string, ...rest: string[]] {
  const { id, state, message, detail, remedy, until, work, goOn } = outcome;
  const fields = { Cause: detail, Until: until && localTime(until), Remedy: remedy, Work: work, "Go on": goOn };
  const rest = Object.entries(fields).flatMap(([name, value]) =>
    (value?.trim() ? value.trim().split("\n") : []).map((line, i) => `  ${(i ? "" : `${name}:`).padEnd(9)}${line}`),
  );
  return [id ? `${id} ${STATE_WORDS[state]}: ${message}` : `auto-pr: ${message}`, ...rest];
}

/** Says how a command's one piece of work has ended. Returns the exit code. */
export function conclude({ emit }: { emit: Emit }, outcome: Outcome): number {
  emit({ kind: "outcome", outcome });
  return exitCodeOf([outcome]);
}

export function exitCodeOf(outcomes: readonly Outcome[]): number {
  const any = (...states: State[]): boolean => outcomes.some(({ state }) => states.includes(state));
  if (any("usage")) return 2;
  if (any("fatal")) return 1;
  // Work is left that a later run will do, which is what a scheduler needs to know.
  if (any("postponed")) return 75;
  return any("draft", "pause", "failed") ? 1 : 0;
}
