import { parseTasks } from "../../artifacts/checklist.js";
import { formatArtifact } from "../../artifacts/facts.js";
import { keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import type { TemplateName } from "../../prompts/templates.js";
import { Problem } from "../../system/problem.js";
import { redact } from "../../text/secrets.js";
import type { Run } from "../agent/run.js";
import { type Flaw, workForDraft } from "../agent/work.js";
import type { Job } from "../job.js";
import { questionsOf, waitForAnswers } from "../questions.js";
import type { Action, StepContext } from "../step.js";
import { changedFiles } from "../workspace/code.js";
import { readDraft } from "../workspace/mirror.js";

const hasTasks: Flaw = ({ body }) =>
  parseTasks(body).length > 0 ? undefined : "has no task, such as `- [ ] Add the parser`";

export const research = planningStep("research", FILE.research);

export const plan = planningStep("plan", FILE.plan);

export const planImplementation = planningStep("plan-implementation", FILE.checklist, hasTasks);

/** One run in place of three. Once its files are there, they are the ordinary steps' own. */
export async function quickPlan(job: Job, { finish }: StepContext): Promise<void> {
  const others = [FILE.research, FILE.plan];
  const flaw: Flaw = (draft) => {
    const missing = others.filter((name) => !readDraft(job, name)?.trim());
    return missing.length > 0 ? `came without ${missing.join(" and ")}` : hasTasks(draft);
  };
  const wanted = { draft: FILE.checklist, flaw, instead: asking(job, finish) };
  const situation = await workOnTheBranch(job);
  await workForDraft(job, { template: "quick-plan", writes: false, situation, ...wanted }, ({ body, facts }) =>
    finish({
      ...Object.fromEntries(others.map((name) => [name, formatArtifact(readDraft(job, name) ?? "")])),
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
  await workForDraft(
    job,
    { template: "plan-annotations", writes: false, draft: FILE.plan, situation, flaw },
    (draft) => {
      if (folder.read(FILE.plan)?.body.trim() !== before) {
        throw new Problem("pause", "plan.md was edited while the agent was revising it", {
          remedy: "Your version is kept, and your notes will be applied to it.",
        });
      }
      const earlier = folder.text(FILE.addressed)?.trimEnd();
      keepCopy(folder, FILE.plan);
      finish({
        [FILE.plan]: formatArtifact(draft.body, draft.facts),
        [FILE.addressed]: `${earlier ? `${earlier}\n\n---\n\n` : ""}${redact(notes).trim()}\n`,
        [FILE.annotations]: { consumed: notes },
      });
    },
  );
}

function planningStep(name: TemplateName, artifact: string, flaw?: Flaw): Action {
  return async (job, { finish }) => {
    const situation = await workOnTheBranch(job);
    const instead = name === "plan-implementation" ? undefined : asking(job, finish);
    await workForDraft(job, { template: name, writes: false, draft: artifact, situation, flaw, instead }, (draft) =>
      finish({ [artifact]: formatArtifact(draft.body, draft.facts) }),
    );
  };
}

/** Research holds whatever the answers are, so it is kept. A plan is written again once they are known. */
function asking(job: Job, finish: StepContext["finish"]): (run: Run) => boolean {
  return ({ template, draft }) => {
    const questions = questionsOf(job);
    if (!questions) return false;
    const kept = template === "research" &&
      draft?.body.trim() && { [FILE.research]: formatArtifact(draft.body, draft.facts) };
    finish({ ...kept, [FILE.questions]: questions }, waitForAnswers(job));
    return true;
  };
}

/** After late annotations the code of the first attempt is still there, and a planning run has no git to see it with. */
async function workOnTheBranch(job: Job): Promise<Record<string, string | undefined>> {
  const files = await changedFiles(job);
  return { "files that this branch has already changed": files.slice(0, 200).join("\n") || undefined };
}
