// A step that the operator has declared in a template.
import { formatArtifact } from "../../artifacts/facts.js";
import type { OwnStep } from "../../prompts/own-steps.js";
import { Problem } from "../../system/problem.js";
import { lastLines } from "../../text/format.js";
import { workForArtifact } from "../../work/agent/work.js";
import { commitCode } from "../../work/commit.js";
import type { Job } from "../../work/job.js";
import type { Outcome } from "../../work/outcome.js";
import { codeDiff } from "../../work/worktree/code.js";
import { refusalIn, runCommand } from "../../work/worktree/commands.js";
import { mirror, mirrorDirectory } from "../../work/worktree/mirror.js";
import { beginRunning, settle } from "../../work/worktree/settle.js";
import type { StepFunction } from "../step.js";

export function ownStep({ name, produces, writes, run, pause }: OwnStep): StepFunction {
  const waiting: Outcome | undefined = pause
    ? { state: "waiting", message: `${produces} is ready for you to read` }
    : undefined;
  return async (job, { finish }) => {
    if (run) {
      await runShell(job, { name, run, writes }, (output) => finish({ [produces]: output }, waiting));
    } else {
      const situation = { "the diff": (await codeDiff(job)) || undefined };
      await workForArtifact(job, { template: name, writes, artifact: produces, situation }, ({ body, facts }) =>
        finish({ [produces]: formatArtifact(body, facts) }, waiting),
      );
    }
    if (writes) await commitCode(job, `chore: ${name}`);
  };
}

/** The command is the operator's own text and nothing else; the issue's reaches it only as files. */
async function runShell(
  job: Job,
  { name, run, writes }: { name: string; run: string; writes: boolean },
  take: (output: string) => void,
): Promise<void> {
  mirror(job);
  const env = { AUTO_PR_STEP: name, AUTO_PR_ISSUE_DIR: mirrorDirectory(job), AUTO_PR_BASE: job.base.ref };
  await beginRunning(job, { writes });
  const result = await runCommand(job, run, env);
  const { passed, output } = result;
  if (passed) take(output.trim() ? output : "The command passed, and printed nothing.\n");
  await settle(job, { byProducts: true });
  if (passed) return;
  const remedy = "Mend what it reports, in the worktree, or tell the agent how in plan-annotations.md.";
  throw refusalIn(result) ?? new Problem("pause", `the step ${name} failed`, { detail: lastLines(output, 30), remedy });
}
