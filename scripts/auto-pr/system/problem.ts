import { LimitError } from "../text/limits.js";

/**
 * What a problem means for the work:
 * - `usage`: the command line, settings or machine are not set up; nothing starts.
 * - `pause`: this issue needs a person; the others go on.
 * - `failed`: this attempt failed; a later one needs no help.
 * - `postponed`: everything waits, until `until` if that is known.
 * - `fatal`: no issue can go on until a person acts, such as after a lost login.
 * - `waiting`: nothing is wrong; a person has asked for a pause.
 * - `skipped`: nothing is wrong; the work is no longer wanted, or is somebody else's.
 */
export type ProblemKind = "usage" | "pause" | "failed" | "postponed" | "fatal" | "waiting" | "skipped";

export interface ProblemDetails {
  /** The cause, often the end of a command's output. */
  detail?: string;
  remedy?: string;
  until?: Date;
  /** For a `fatal` problem that may lie in the repository: the issue that met it is paused too, and so says why. */
  pauses?: boolean;
  /** Files that must reach the issue folder together with `paused.md`. */
  files?: Record<string, string>;
}

/** Ends the work on an issue from deep inside it, with a message for the operator. It is never shown with a stack trace. */
export class Problem extends Error {
  readonly kind: ProblemKind;
  readonly details: ProblemDetails;

  constructor(kind: ProblemKind, message: string, details: ProblemDetails = {}) {
    super(message);
    this.kind = kind;
    this.details = details;
  }
}

export function usageProblem(message: string, remedy: string, detail?: string): Problem {
  return new Problem("usage", message, { remedy, detail });
}

/** Anything unforeseen pauses its issue: trying again each cycle could pay for the same run for ever. */
export function asProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  const message = messageOf(error);
  if (error instanceof LimitError)
    return new Problem("pause", message, { remedy: "Shorten or simplify that text, then go on." });
  return diskProblem(message) ?? new Problem("pause", "something unexpected went wrong", { detail: message });
}

export function diskProblem(output: string): Problem | undefined {
  if (!/ENOSPC|EDQUOT|No space left on device|Disk quota exceeded|Out of diskspace/i.test(output)) return undefined;
  return new Problem("fatal", "the disk is full", { detail: output, remedy: "Free some space, then start again." });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
