import type { Changes } from "../artifacts/folder.js";
import type { PullRequest } from "../github/pull-requests.js";
import type { Job } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import type { View } from "../work/view.js";

export function nextStep<S extends Stage>(steps: readonly S[], present: ReadonlySet<string>): S | undefined {
  return steps.find((step) => step.isDue(present));
}

/** A step's place in the pipeline. */
export interface Stage {
  name: string;
  /** Decides from the names of the files in the issue folder alone. */
  isDue(present: ReadonlySet<string>): boolean;
  /** The files that are retired when an earlier step runs again. */
  leaves: readonly string[];
}

export interface Step extends Stage {
  run: StepFunction;
}

/** The form of every step, before the pull request and after. */
export type StepFunction<From = Source> = (job: Job, context: StepContext<From>) => Promise<void>;

/** The first release's name for it. */
export type { StepFunction as Action };

export interface StepContext<From = Source> {
  source: From;
  /** Moves the step's artifacts into the issue folder. With an outcome, the work on the issue ends there for now. */
  finish(changes: Changes, outcome?: Outcome): void;
}

/** Where an issue comes from and where its work goes: GitHub, or the operator's own clone. */
export interface Source {
  /** The content of `initial-ramblings.md`. */
  text(): Promise<string>;
  /** A task has none. `onPushed` is called when only writes to GitHub are left. */
  github?: { view: View; onPushed?(): void; onPublished(pullRequest: PullRequest): void };
}
