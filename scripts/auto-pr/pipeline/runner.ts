// The first release's exports from this file. The tool itself uses `issue/` and `run-step.ts`.
import { dropEmptyNotes } from "../artifacts/notes.js";
import type { Claim } from "../work/job.js";
import { nextStep, type Step } from "./step.js";

export { runSteps } from "../issue/task.js";
export { commitLeftovers, type RunOptions as Course, warnOfNearMisses } from "./run-step.js";
export { isBeyondUntil } from "./steps/order.js";

export function dueStep({ folder }: Claim, steps: readonly Step[]): Step | undefined {
  dropEmptyNotes(folder);
  return nextStep(steps, folder.names());
}
