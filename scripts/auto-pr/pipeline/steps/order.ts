// The pipeline: which steps there are, in which order, and when each is due. What they do is in `index.ts`.
import { FILE } from "../../artifacts/names.js";
import { sameName } from "../../github/pages.js";
import type { OwnStep } from "../../prompts/own-steps.js";
import { ownStepsOf } from "../../prompts/templates.js";
import type { Claim } from "../../work/job.js";
import type { Stage } from "../step.js";

/** It leaves no file and needs no worktree, so it is simply what happens once no other step is due. */
export const LAST_STEP = "remove-label";

/** A step that does not apply to the issue keeps its place, and is never due. */
export function stagesFor({ host, labels = [] }: Pick<Claim, "host" | "labels">, kind: "issue" | "task"): Stage[] {
  const has = (name: string): boolean => labels.some((label) => sameName(label, name));
  const isQuick = host.flags.quick === true || has(`${host.settings.triggerLabel}:quick`);
  const hasReviewers = host.settings.planReviewers.length > 0;
  const builtIn: Stage[] = [
    leaving("fetch", FILE.issue),
    { name: "quick-plan", isDue: lacking(isQuick, FILE.research, FILE.plan), leaves: [] },
    leaving("research", FILE.research),
    leaving("plan", FILE.plan),
    {
      name: "plan-review",
      isDue: lacking(hasReviewers, FILE.planReview, FILE.checklist),
      leaves: [FILE.planReview, FILE.planRounds],
    },
    { name: "plan-annotations", isDue: (present) => present.has(FILE.annotations), leaves: [] },
    leaving("plan-implementation", FILE.checklist),
    leaving("implement", FILE.summary, FILE.notes, FILE.committedChecklist),
    leaving("review", FILE.review, FILE.failedReview),
    ...(kind === "issue" ? [leaving("create-pr", FILE.pullRequest)] : []),
  ];

  /** Once the file `end` is there, adding a step opens nothing again. After its review, a task has no such file. */
  const withOwnSteps = (stage: Stage, end: string): Stage[] => [
    stage,
    ...ownStepsOf(host.templates)
      .filter((own) => anchorOf(own, isQuick) === stage.name)
      .flatMap((own) => {
        const isDue = lacking(own.labels?.some(has) ?? true, own.produces, end);
        return withOwnSteps({ name: own.name, isDue, leaves: [own.produces] }, end);
      }),
  ];
  return builtIn.flatMap((stage) =>
    withOwnSteps(stage, kind === "task" && stage.name !== "review" ? FILE.review : FILE.pullRequest),
  );
}

/** Reviewers and annotations are part of planning, so `--until plan` goes through them. */
export function isBeyondUntil(
  { steps, until }: { steps: readonly Stage[]; until?: string },
  step: Stage | undefined,
): boolean {
  const last = steps.findIndex(({ name }) => name === (until === "plan" ? "plan-annotations" : until));
  return last !== -1 && (step === undefined || steps.indexOf(step) > last);
}

/** The usual kind of step: it is due until its artifact exists. */
function leaving(name: string, artifact: string, ...others: string[]): Stage {
  return { name, isDue: lacking(true, artifact), leaves: [artifact, ...others] };
}

function lacking(applies: boolean, ...names: string[]): Stage["isDue"] {
  return (present) => applies && !names.some((name) => present.has(name));
}

function anchorOf({ after }: OwnStep, isQuick: boolean): string {
  // Coming any earlier, a step would have the files of the one quick run written again.
  if (isQuick && /^(research|plan(-review|-annotations)?)$/.test(after)) return "plan-implementation";
  // What comes after the plan waits until reviewers and annotations have settled it.
  return after === "plan" || after === "plan-review" ? "plan-annotations" : after;
}
