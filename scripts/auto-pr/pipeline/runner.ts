import type { Changes } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { annotationNearMisses } from "../artifacts/near-miss.js";
import { pausedFile, withDirections } from "./claim.js";
import { commitCode, featureSubject } from "./commit.js";
import { endWaiver } from "./go-on.js";
import { type Claim, issueDirectory, type Job } from "./job.js";
import { preflight } from "./preflight.js";
import { fileAnswers } from "./questions.js";
import type { Outcome } from "./report.js";
import { nextStep, type Source, type Step } from "./step.js";
import { commitArtifacts } from "./workspace/mirror.js";

export interface Course {
  steps: readonly Step[];
  source: Source;
  /** The step after which the operator wants a pause. */
  until?: string;
}

/** Runs steps until none is due. Returns an outcome only if it stops sooner. */
export async function runSteps(job: Job, course: Course): Promise<Outcome | undefined> {
  const { host, issue, folder } = job;
  const { steps, source } = course;
  for (let previous: Step | undefined; ; ) {
    const isFirst = !previous;
    // `fetch` takes no time, so there is no news after it.
    const withdrawn = previous && previous.name !== "fetch" && dueStep(job, steps) && (await source.withdrawn?.());
    const step = dueStep(job, steps);
    if (!step) return undefined;
    if (withdrawn)
      return withDirections(job, { state: "skipped", message: `${withdrawn}; stopped before ${step.name}` });
    if (folder.names().has(FILE.paused)) {
      return withDirections(job, { state: "waiting", message: `stopped before ${step.name}, as asked` });
    }
    fileAnswers(job);
    if (isBeyondUntil(course, step)) {
      const outcome = waiting(job, course.until as string);
      folder.accept({ [FILE.paused]: pausedFile(job, outcome) });
      return outcome;
    }

    host.emit({ kind: "step", id: issue.id, step: step.name });
    retireAfter(job, steps, step);
    if (!isPlanning(step.name)) endWaiver(folder);
    if (step.name !== "fetch") await preflight(job);
    // Every step but implement starts from committed code, so that what it changes itself can be told apart.
    if (isFirst && step.name !== "implement") await commitLeftovers(job);

    let pause: Outcome | undefined;
    const finish = (changes: Changes, own?: Outcome): void => {
      if (own) pause = withDirections(job, own);
      else if (pausesAfter(job, course, step, changes)) pause = waiting(job, step.name);
      // Together, or a crash between the two would let the loop go on without the approval.
      folder.accept(pause ? { ...changes, [FILE.paused]: pausedFile(job, pause) } : changes);
    };
    await step.run(job, { source, finish });
    if (step.name !== "create-pr") await commitArtifacts(job, step.name);
    if (pause) return pause;
    // The first step costs nothing to repeat, and the last is followed at once by the end of the claim.
    if (step.name !== "fetch" && step.name !== "create-pr") await job.lease?.save();
    previous = step;
  }
}

/** An empty annotations file asks for nothing, and must not undo the later steps. */
export function dueStep({ folder }: Claim, steps: readonly Step[]): Step | undefined {
  if (folder.text(FILE.annotations)?.trim() === "") folder.remove(FILE.annotations);
  return nextStep(steps, folder.names());
}

export function warnOfNearMisses({ host, issue, folder }: Claim): void {
  for (const name of annotationNearMisses(folder.path)) {
    const text = `${issueDirectory(issue)}/${name} is not read; annotations go in ${FILE.annotations}`;
    host.emit({ kind: "warning", id: issue.id, text });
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

/** Reviewers and annotations are part of planning, so `--until plan` goes through them. */
export function isBeyondUntil({ steps, until }: Omit<Course, "source">, step: Step | undefined): boolean {
  const last = steps.findIndex(({ name }) => name === (until === "plan" ? "plan-annotations" : until));
  return last !== -1 && (step === undefined || steps.indexOf(step) > last);
}

function pausesAfter({ folder, host }: Job, course: Course, step: Step, changes: Changes): boolean {
  const present = folder.names();
  for (const [name, change] of Object.entries(changes)) {
    if (typeof change === "string") present.add(name);
    else present.delete(name);
  }
  const next = nextStep(course.steps, present);
  // Notes that came with `/auto-pr revise` ask for another look at the plan; those with `continue` waive it.
  const asked = step.name === "plan-annotations" ? folder.read(FILE.goOn)?.facts.asked : undefined;
  const needsApproval =
    Boolean(asked ?? host.settings.planApproval) && isPlanning(step.name) && !isPlanning(next?.name ?? "");
  return needsApproval || isBeyondUntil(course, next);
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
