import { parseTasks } from "../../artifacts/checklist.js";
import { formatArtifact } from "../../artifacts/facts.js";
import { keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import type { TemplateName } from "../../prompts/templates.js";
import { Problem } from "../../system/problem.js";
import { redact } from "../../text/secrets.js";
import { type Flaw, workForDraft } from "../agent/work.js";
import type { Job } from "../job.js";
import { leaving, type Step } from "../step.js";
import { changedFiles } from "../workspace/code.js";

export const research = planningStep("research", FILE.research);

export const plan = planningStep("plan", FILE.plan);

export const planImplementation = planningStep("plan-implementation", FILE.checklist, ({ body }) =>
  parseTasks(body).length > 0 ? undefined : "has no task, such as `- [ ] Add the parser`",
);

export const planAnnotations: Step = {
  name: "plan-annotations",
  isDue: (present) => present.has(FILE.annotations),
  leaves: [],
  async run(job, { finish }) {
    const { folder } = job;
    const notes = folder.text(FILE.annotations) ?? "";
    const before = folder.read(FILE.plan)?.body.trim();
    const flaw: Flaw = ({ body }) =>
      body.trim() === before ? "is unchanged, so the notes are not answered" : undefined;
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
  },
};

function planningStep(name: TemplateName, artifact: string, flaw?: Flaw): Step {
  return {
    name,
    ...leaving(artifact),
    async run(job, { finish }) {
      const situation = await workOnTheBranch(job);
      await workForDraft(job, { template: name, writes: false, draft: artifact, situation, flaw }, (draft) =>
        finish({ [artifact]: formatArtifact(draft.body, draft.facts) }),
      );
    },
  };
}

/** After late annotations the code of the first attempt is still there, and a planning run has no git to see it with. */
async function workOnTheBranch(job: Job): Promise<Record<string, string | undefined>> {
  const files = await changedFiles(job);
  return { "files that this branch has already changed": files.slice(0, 200).join("\n") || undefined };
}
