// A step that the operator has declared in a template.
import { formatArtifact } from "../../artifacts/facts.js";
import type { OwnStep } from "../../prompts/own-steps.js";
import { Problem } from "../../system/problem.js";
import { lastLines } from "../../text/format.js";
import { workForDraft } from "../agent/work.js";
import { commitCode } from "../commit.js";
import type { Job } from "../job.js";
import type { Outcome } from "../report.js";
import type { Action } from "../step.js";
import { codeDiff } from "../workspace/code.js";
import { runCommand } from "../workspace/commands.js";
import { draftDirectory, mirror } from "../workspace/mirror.js";
import { beginRunning, settle } from "../workspace/settle.js";

export function ownStep({ name, produces, writes, run, pause }: OwnStep): Action {
  const waiting: Outcome | undefined = pause
    ? { state: "waiting", message: `${produces} is ready for you to read` }
    : undefined;
  return async (job, { finish }) => {
    if (run) {
      await runShell(job, { name, run, writes }, (output) => finish({ [produces]: output }, waiting));
    } else {
      const situation = { "the diff": (await codeDiff(job)) || undefined };
      await workForDraft(job, { template: name, writes, draft: produces, situation }, ({ body, facts }) =>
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
  const env = { AUTO_PR_STEP: name, AUTO_PR_ISSUE_DIR: draftDirectory(job), AUTO_PR_BASE: job.base.ref };
  await beginRunning(job, { writes });
  const { passed, output } = await runCommand(job, run, env);
  if (passed) take(output.trim() ? output : "The command passed, and printed nothing.\n");
  await settle(job, { byProducts: true });
  if (passed) return;
  const remedy = "Mend what it reports, in the worktree, or tell the agent how in plan-annotations.md.";
  throw new Problem("pause", `the step ${name} failed`, { detail: lastLines(output, 30), remedy });
}
