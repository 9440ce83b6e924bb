// The pipeline's beginning, middle and end, for an issue on GitHub.

import { FILE } from "../artifacts/names.js";
import { dropEmptyNotes } from "../artifacts/notes.js";
import { workSoFar } from "../git/branch.js";
import type { PullRequest } from "../github/pull-requests.js";
import { pauseAfter, type RunOptions, runStep, warnOfNearMisses } from "../pipeline/run-step.js";
import { stepsFor } from "../pipeline/steps/index.js";
import { LAST_STEP } from "../pipeline/steps/order.js";
import { leaveBorrowed } from "../work/beginning.js";
import { withDirections } from "../work/claim.js";
import { approvedText } from "../work/issue-text.js";
import type { Job } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { recordedOutcome } from "../work/pull-request/record.js";
import { gatherRelated } from "../work/related/index.js";
import { isOpen } from "../work/view.js";
import { closeWorktree, fetchStart, openJob, syncWithRemote } from "../work/worktree/open.js";
import { restoreFolder } from "../work/worktree/restore.js";
import type { Context } from "./context.js";
import { type Action, did } from "./facts.js";
import { fillGaps } from "./folder-facts.js";
import { moveLabel } from "./labels.js";

export async function beginPipeline(context: Context): Promise<void> {
  const { claim, first } = context;
  warnOfNearMisses(claim);
  const start = await fetchStart(claim, first);
  await restoreFolder(claim, workSoFar(start.tips));
  fillGaps(claim.folder, () => approvedText(claim, first));
  claim.folder.remove(FILE.paused);
  context.job = await openJob(claim, start);
  await syncWithRemote(context.job, start.tips);
  if (!isOpen(first)) await leaveBorrowed(context.job, false);
}

export async function goOnWithPipeline(action: Action, context: Context, job: Job): Promise<Outcome | undefined> {
  const { first, until, onPushed } = context;
  const onPublished = (published: PullRequest): void => void Object.assign(context, { published });
  const source = { text: async () => approvedText(job, first), github: { view: first, onPushed, onPublished } };
  if (action.kind === "run-step" && action.step.name !== "fetch") await gatherRelated(job, context.view);
  const stopped = await actOnSteps(action, job, { steps: stepsFor(job, "issue"), source, until }, context.done);
  // Every worktree that is kept slows git down, and one that was never prepared is quickly made again.
  if (stopped && !job.worktree.notes().prepared) await closeWorktree(job);
  if (stopped?.state === "skipped") job.folder.remove(FILE.goOn);
  return stopped;
}

/** The part of `act` that a task has too. */
export async function actOnSteps(
  action: Action,
  job: Job,
  options: RunOptions,
  done: readonly Action[],
): Promise<Outcome | undefined> {
  if (action.kind === "stop") return withDirections(job, action.outcome);
  if (action.kind === "pause-after") return pauseAfter(job, action.step);
  const step = options.steps.find(({ name }) => action.kind === "run-step" && name === action.step.name);
  if (!step) throw new Error(`${action.kind} is not a step`);
  return runStep(job, step, options, !did({ done }, "run-step"));
}

export async function finishPipeline({ claim, first, job, published, onPushed }: Context): Promise<Outcome> {
  const { host, issue, folder } = claim;
  if (!job) warnOfNearMisses(claim);
  onPushed?.();
  dropEmptyNotes(folder);
  folder.remove(FILE.paused);
  // The label goes last: while it is on the issue, the loop comes back for whatever a crash left undone.
  await closeWorktree(claim);
  host.emit({ kind: "step", id: issue.id, step: LAST_STEP });
  await moveLabel(claim, first, published ?? (isOpen(first) ? first.pullRequest : undefined));
  return recordedOutcome(claim);
}
