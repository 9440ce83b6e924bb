import type { Changes } from "../artifacts/folder.js";
import type { Job } from "./job.js";
import type { Outcome } from "./report.js";

export interface Step {
  name: string;
  /** Decides from the names of the files in the issue folder alone. */
  isDue(present: ReadonlySet<string>): boolean;
  /** The files that are retired when an earlier step runs again. */
  leaves: readonly string[];
  run(job: Job, context: StepContext): Promise<void>;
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

export function nextStep(steps: readonly Step[], present: ReadonlySet<string>): Step | undefined {
  return steps.find((step) => step.isDue(present));
}

export function onlyIf(applies: boolean, step: Step): Step {
  return applies ? step : { ...step, isDue: () => false };
}

/** The usual kind of step: it is due until its artifact exists. */
export function leaving(artifact: string, ...others: string[]): Pick<Step, "isDue" | "leaves"> {
  return { isDue: (present) => !present.has(artifact), leaves: [artifact, ...others] };
}
