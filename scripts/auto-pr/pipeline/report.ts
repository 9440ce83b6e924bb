import type { Problem, ProblemKind } from "../system/problem.js";
import { localTime } from "../text/format.js";

/**
 * How work on an issue ended. Besides the kinds of problem:
 * - `done`: there is a PR or a branch, or there was nothing left to do.
 * - `draft`: there is one, but its check or its review failed.
 * - `waiting`: paused because the operator asked.
 * - `skipped`: not taken up, or no longer wanted.
 */
export type State = ProblemKind | "done" | "draft" | "waiting" | "skipped" | "interrupted";

export interface Outcome {
  state: State;
  message: string;
  detail?: string;
  remedy?: string;
  until?: Date;
  /** What a person is to read during a pause. */
  about?: "plan" | "questions";
  /** Where the files are: the folder from the top of the clone, and the worktree. */
  work?: string;
  /** The command that goes on from here. */
  goOn?: string;
}

/** Ends the work on an issue from deep inside it, when nothing has gone wrong. */
export class Halt extends Error {
  readonly outcome: Outcome;

  constructor(outcome: Outcome) {
    super(outcome.message);
    this.outcome = outcome;
  }
}

export interface Report extends Outcome {
  /** Undefined for what concerns no single issue. */
  id?: string;
  /** What the issue's agent runs cost this time. */
  costUsd?: number;
  unpricedTokens?: number;
}

const WORDS: Record<State, string> = {
  done: "done",
  draft: "needs attention",
  waiting: "paused",
  pause: "paused",
  skipped: "skipped",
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

export function wordFor(state: State): string {
  return WORDS[state];
}

/** The same words go to the terminal and into `paused.md`. */
export function reportLines(report: Report): [headline: string, ...rest: string[]] {
  const { id, state, message, detail, remedy, until, work, goOn } = report;
  const fields = { Cause: detail, Until: until && localTime(until), Remedy: remedy, Work: work, "Go on": goOn };
  const rest = Object.entries(fields).flatMap(([name, value]) =>
    (value?.trim() ? value.trim().split("\n") : []).map((line, i) => `  ${(i ? "" : `${name}:`).padEnd(9)}${line}`),
  );
  return [id ? `${id} ${WORDS[state]}: ${message}` : `auto-pr: ${message}`, ...rest];
}

export function exitCodeOf(reports: readonly Outcome[]): number {
  const any = (...states: State[]): boolean => reports.some(({ state }) => states.includes(state));
  if (any("usage")) return 2;
  if (any("fatal")) return 1;
  // Work is left that a later run will do, which is what a scheduler needs to know.
  if (any("postponed")) return 75;
  return any("draft", "pause", "failed") ? 1 : 0;
}
