import type { Changes } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { annotationNearMisses, dropEmptyNotes } from "../artifacts/notes.js";
import { pausedFile, withDirections } from "../work/claim.js";
import { commitCode, featureSubject } from "../work/commit.js";
import { requireReproduced } from "../work/evidence/reproduction.js";
import { type Claim, issueDirectory, type Job, warn } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { preflight } from "../work/preflight.js";
import { commitArtifacts } from "../work/worktree/mirror.js";
import { endWaiver } from "./go-on.js";
import { fileAnswers } from "./questions.js";
import { nextStep, type Source, type Step } from "./step.js";
import { isBeyondUntil } from "./steps/order.js";

export interface RunOptions {
  steps: readonly Step[];
  source: Source;
  /** The step after which the operator wants a pause. */
  until?: string;
}

/** Returns an outcome if the issue pauses after it. `isFirst` is for the first step since the worktree was opened. */
export async function runStep(
  job: Job,
  step: Step,
  options: RunOptions,
  isFirst: boolean,
): Promise<Outcome | undefined> {
  const { host, issue, folder } = job;
  dropEmptyNotes(folder);
  fileAnswers(job);
  host.emit({ kind: "step", id: issue.id, step: step.name });
  retireAfter(job, options.steps, step);
  if (!isPlanning(step.name)) endWaiver(folder);
  if (step.name !== "fetch") await preflight(job);
  // Every step but implement starts from committed code, so that what it changes itself can be told apart.
  if (isFirst && step.name !== "implement") await commitLeftovers(job);
  // Where the agent may not run what it likes, none of its code runs before a person has had their look at the plan.
  const { shell, planApproval } = host.settings;
  const mayRun = shell === "free" || step.name === "implement" || !(planApproval || options.until);
  if (!["fetch", "research", "quick-plan"].includes(step.name)) await requireReproduced(job, mayRun);

  let pause: Outcome | undefined;
  const finish = (changes: Changes, own?: Outcome): void => {
    if (own) pause = withDirections(job, own);
    else if (pausesAfter(job, options, step, changes)) pause = waiting(job, step.name);
    // Together, or a crash between the two would let the loop go on without the approval.
    folder.accept(pause ? { ...changes, [FILE.paused]: pausedFile(job, pause) } : changes);
  };
  await step.run(job, { source: options.source, finish });
  if (step.name !== "create-pr") await commitArtifacts(job, step.name);
  // The first step costs nothing to repeat, and the last is followed at once by the end of the claim.
  if (!pause && step.name !== "fetch" && step.name !== "create-pr") await job.afterProgress?.();
  return pause;
}

/** For `--until`, when that step had been done before. */
export function pauseAfter(job: Job, step: string): Outcome {
  fileAnswers(job);
  const outcome = waiting(job, step);
  job.folder.accept({ [FILE.paused]: pausedFile(job, outcome) });
  return outcome;
}

export function warnOfNearMisses(claim: Claim): void {
  const { issue, folder } = claim;
  for (const name of annotationNearMisses(folder.path)) {
    warn(claim, `${issueDirectory(issue)}/${name} is not read; annotations go in ${FILE.annotations}`);
  }
}

/** A worktree that was never prepared holds nobody's work, only what a failed setup left. */
export async function commitLeftovers(job: Job): Promise<void> {
  if (job.worktree.notes().prepared) await commitCode(job, featureSubject(job));
}

function retireAfter({ folder }: Job, steps: readonly Step[], step: Step): void {
  const present = folder.names();
  const later = steps.slice(steps.indexOf(step) + 1).flatMap((each) => each.leaves.filter((name) => present.has(name)));
  // A step that runs again also starts with all of its fix attempts.
  if (later.length > 0) folder.retire([FILE.check, ...later]);
}

function pausesAfter({ folder, host }: Job, options: RunOptions, step: Step, changes: Changes): boolean {
  const present = folder.names();
  for (const [name, change] of Object.entries(changes)) {
    if (typeof change === "string") present.add(name);
    else present.delete(name);
  }
  const next = nextStep(options.steps, present);
  // Notes that came with `/auto-pr revise` ask for another look at the plan; those with `continue` waive it.
  const asked = step.name === "plan-annotations" ? folder.read(FILE.goOn)?.facts.asked : undefined;
  const needsApproval =
    Boolean(asked ?? host.settings.planApproval) && isPlanning(step.name) && !isPlanning(next?.name ?? "");
  return needsApproval || isBeyondUntil(options, next);
}

function isPlanning(step: string): boolean {
  return ["quick-plan", "plan", "plan-review", "plan-annotations"].includes(step);
}

function waiting(job: Job, step: string): Outcome {
  if (!isPlanning(step)) return withDirections(job, { state: "waiting", message: `stopped after ${step}, as asked` });
  const directory = issueDirectory(job.issue);
  const work = `${directory}/${FILE.plan}\nEdit it, or write notes for the agent in ${directory}/${FILE.annotations}`;
  return withDirections(job, { state: "waiting", message: "the plan is ready for your review", about: "plan", work });
}
