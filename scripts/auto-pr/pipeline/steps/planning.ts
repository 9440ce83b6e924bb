import { parseTasks } from "../../artifacts/checklist.js";
import { formatArtifact } from "../../artifacts/facts.js";
import { keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import type { TemplateName } from "../../prompts/templates.js";
import { Problem } from "../../system/problem.js";
import { redact } from "../../text/secrets.js";
import type { Run } from "../../work/agent/run.js";
import { type Flaw, workForArtifact } from "../../work/agent/work.js";
import { retireReproduction } from "../../work/evidence/reproduction.js";
import type { Job } from "../../work/job.js";
import { changedFiles } from "../../work/worktree/code.js";
import { readArtifact } from "../../work/worktree/mirror.js";
import { questionsOf, waitForAnswers } from "../questions.js";
import type { StepContext, StepFunction } from "../step.js";

const hasTasks: Flaw = ({ body }) =>
  parseTasks(body).length > 0 ? undefined : "has no task, such as `- [ ] Add the parser`";

export const research = planningStep("research", FILE.research);

export const plan = planningStep("plan", FILE.plan);

export const planImplementation = planningStep("plan-implementation", FILE.checklist, hasTasks);

/** One run in place of three. Once its files are there, they are the ordinary steps' own. */
export async function quickPlan(job: Job, { finish }: StepContext): Promise<void> {
  const others = [FILE.research, FILE.plan];
  const flaw: Flaw = (artifact) => {
    const missing = others.filter((name) => !readArtifact(job, name)?.trim());
    return missing.length > 0 ? `came without ${missing.join(" and ")}` : hasTasks(artifact);
  };
  const wanted = { artifact: FILE.checklist, flaw, instead: asking(job, finish), reproduces: true };
  retireReproduction(job.folder);
  const situation = await workOnTheBranch(job);
  await workForArtifact(job, { template: "quick-plan", writes: false, situation, ...wanted }, ({ body, facts }) =>
    finish({
      ...Object.fromEntries(others.map((name) => [name, formatArtifact(readArtifact(job, name) ?? "")])),
      [FILE.checklist]: formatArtifact(body, facts),
    }),
  );
}

export async function planAnnotations(job: Job, { finish }: StepContext): Promise<void> {
  const { folder } = job;
  const notes = folder.text(FILE.annotations) ?? "";
  const before = folder.read(FILE.plan)?.body.trim();
  const flaw: Flaw = ({ body }) => (body.trim() === before ? "is unchanged, so the notes are not answered" : undefined);
  const situation = await workOnTheBranch(job);
  await workForArtifact(
    job,
    { template: "plan-annotations", writes: false, artifact: FILE.plan, situation, flaw },
    (artifact) => {
      if (folder.read(FILE.plan)?.body.trim() !== before) {
        throw new Problem("pause", "plan.md was edited while the agent was revising it", {
          remedy: "Your version is kept, and your notes will be applied to it.",
        });
      }
      const earlier = folder.text(FILE.addressed)?.trimEnd();
      keepCopy(folder, FILE.plan);
      finish({
        [FILE.plan]: formatArtifact(artifact.body, artifact.facts),
        [FILE.addressed]: `${earlier ? `${earlier}\n\n---\n\n` : ""}${redact(notes).trim()}\n`,
        [FILE.annotations]: { consumed: notes },
      });
    },
  );
}

function planningStep(name: TemplateName, file: string, flaw?: Flaw): StepFunction {
  return async (job, { finish }) => {
    const situation = await workOnTheBranch(job);
    const instead = name === "plan-implementation" ? undefined : asking(job, finish);
    const reproduces = name === "research";
    if (reproduces) retireReproduction(job.folder);
    await workForArtifact(
      job,
      { template: name, writes: false, artifact: file, situation, flaw, instead, reproduces },
      (artifact) => finish({ [file]: formatArtifact(artifact.body, artifact.facts) }),
    );
  };
}

/** Research holds whatever the answers are, so it is kept. A plan is written again once they are known. */
function asking(job: Job, finish: StepContext["finish"]): (run: Run) => boolean {
  return ({ template, artifact }) => {
    const questions = questionsOf(job);
    if (!questions) return false;
    const kept = template === "research" &&
      artifact?.body.trim() && { [FILE.research]: formatArtifact(artifact.body, artifact.facts) };
    finish({ ...kept, [FILE.questions]: questions }, waitForAnswers(job));
    return true;
  };
}

/** After late annotations the code of the first attempt is still there, and a planning run has no git to see it with. */
async function workOnTheBranch(job: Job): Promise<Record<string, string | undefined>> {
  const files = await changedFiles(job);
  return { "files that this branch has already changed": files.slice(0, 200).join("\n") || undefined };
}
