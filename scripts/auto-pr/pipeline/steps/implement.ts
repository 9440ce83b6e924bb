import { type Progress, parseTasks, progressOf } from "../../artifacts/checklist.js";
import { formatArtifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { Problem } from "../../system/problem.js";
import { explain, type Run } from "../../work/agent/run.js";
import { work } from "../../work/agent/work.js";
import { repairCheck } from "../../work/check.js";
import { commitCode, featureSubject } from "../../work/commit.js";
import type { Job } from "../../work/job.js";
import { requireCodeChange } from "../../work/worktree/code.js";
import type { StepContext } from "../step.js";

export async function implement(job: Job, { finish }: StepContext): Promise<void> {
  const lastRun = await workThroughChecklist(job);
  if (!lastRun) await commitCode(job, featureSubject(job));
  const notes = job.folder.read(FILE.notes);
  await requireCodeChange(job, lastRun ? explain(lastRun).detail : notes?.body);
  await repairCheck(job);
  finish({ [FILE.summary]: formatArtifact(notes?.body ?? summaryFromChecklist(job), notes?.facts) });
}

/** Only the boxes say whether the work is done. What the agent says, or whether it wrote a summary, does not. */
async function workThroughChecklist(job: Job): Promise<Run | undefined> {
  const { maxImplementIterations } = job.host.settings;
  let progress = readProgress(job);
  let best = progress.done;
  let run: Run | undefined;
  for (let round = 1, idleRounds = 0; progress.done < progress.total; round++) {
    const stuck = (why: string): Problem =>
      new Problem("pause", `${why} (${progress.done} of ${progress.total} done)`, run && explain(run));
    if (idleRounds === 2) throw stuck("two implement runs in a row finished no task");
    if (round > maxImplementIterations) throw stuck(`maxImplementIterations (${maxImplementIterations}) is reached`);

    const situation = { "the summary so far": job.folder.read(FILE.notes)?.body };
    run = await work(job, { template: "implement", writes: true, artifact: FILE.summary, situation }, (finished) => {
      // The summary is not true until the check has run, so it waits under another name.
      const { artifact } = finished;
      if (artifact?.body.trim()) job.folder.accept({ [FILE.notes]: formatArtifact(artifact.body, artifact.facts) });
      return finished;
    });
    await commitCode(job, featureSubject(job));
    progress = readProgress(job);
    if (progress.done < progress.total) await job.afterProgress?.();
    idleRounds = progress.done > best ? 0 : idleRounds + 1;
    best = Math.max(best, progress.done);
  }
  return run;
}

function readProgress({ folder, host, issue }: Job): Progress {
  const progress = progressOf(folder.text(FILE.checklist) ?? "");
  if (progress.total === 0) {
    throw new Problem("pause", `${FILE.checklist} has no tasks`, {
      remedy: "Write tasks in it as `- [ ] …`, or delete it to have them written again.",
    });
  }
  host.emit({ kind: "progress", id: issue.id, progress });
  return progress;
}

function summaryFromChecklist({ folder }: Job): string {
  const tasks = parseTasks(folder.text(FILE.checklist) ?? "").map((task) => `- ${task.title}`);
  return `The agent left no summary. It ticked these tasks:\n\n${tasks.join("\n")}`;
}
