import type { Changes } from "../artifacts/folder.js";
import type { Job } from "./job.js";
import type { Outcome } from "./report.js";

/** A step's place in the pipeline. */
export interface Stage {
  name: string;
  /** Decides from the names of the files in the issue folder alone. */
  isDue(present: ReadonlySet<string>): boolean;
  /** The files that are retired when an earlier step runs again. */
  leaves: readonly string[];
}

export type Action = (job: Job, context: StepContext) => Promise<void>;

export interface Step extends Stage {
  run: Action;
}

export interface StepContext {
  source: Source;
  /** Moves the step's artifacts into the issue folder, which is what finishes the step; with `pause`, the issue then waits. */
  finish(changes: Changes, pause?: Outcome): void;
}

/** Where an issue comes from and where its work goes: GitHub, or the operator's own clone. */
export interface Source {
  /** The content of `initial-ramblings.md`. */
  text(): Promise<string>;
  /** Why the work should stop, if it should. Asked between steps, and may bring new files to the folder. */
  withdrawn?(): Promise<string | undefined>;
  /** Pushes and opens the PR. Returns the content of `pull-request.md`. */
  publish?(job: Job): Promise<string>;
}

export function nextStep<S extends Stage>(steps: readonly S[], present: ReadonlySet<string>): S | undefined {
  return steps.find((step) => step.isDue(present));
}
