import { FILE } from "../../artifacts/names.js";
import { sameName } from "../../github/pages.js";
import { ownStepsOf } from "../../prompts/templates.js";
import type { Claim } from "../job.js";
import { leaving, onlyIf, type Step } from "../step.js";
import { implement } from "./implement.js";
import { ownStep } from "./own.js";
import { planReview } from "./plan-review.js";
import { plan, planAnnotations, planImplementation, quickPlan, research } from "./planning.js";
import { review } from "./review.js";

const fetch: Step = {
  name: "fetch",
  ...leaving(FILE.issue),
  run: async (_, { source, finish }) => finish({ [FILE.issue]: await source.text() }),
};

const createPr: Step = {
  name: "create-pr",
  ...leaving(FILE.pullRequest),
  async run(job, { source, finish }) {
    if (!source.publish) throw new Error("a task has no pull request");
    finish({ [FILE.pullRequest]: await source.publish(job) });
  },
};

/** It leaves no file and needs no worktree, so it is simply what happens once no other step is due. */
export const LAST_STEP = "remove-label";

/** The pipeline. A step that does not apply to the issue keeps its place, and is never due. */
export function stepsFor({ host, labels = [] }: Pick<Claim, "host" | "labels">, kind: "issue" | "task"): Step[] {
  const has = (name: string): boolean => labels.some((label) => sameName(label, name));
  const isQuick = host.flags.quick === true || has(`${host.settings.triggerLabel}:quick`);
  const builtIn = [
    fetch,
    onlyIf(isQuick, quickPlan),
    research,
    plan,
    onlyIf(host.settings.planReviewers.length > 0, planReview),
    planAnnotations,
    planImplementation,
    implement,
    review,
    ...(kind === "issue" ? [createPr] : []),
  ];
  const anchorOf = (after: string): string => {
    // Coming any earlier, a step would have the files of the one quick run written again.
    if (isQuick && /^(research|plan(-review|-annotations)?)$/.test(after)) return "plan-implementation";
    // What comes after the plan waits until reviewers and annotations have settled it.
    return after === "plan" || after === "plan-review" ? "plan-annotations" : after;
  };
  const withFollowers = (step: Step, end: string): Step[] => [
    step,
    ...ownStepsOf(host.templates)
      .filter(({ after }) => anchorOf(after) === step.name)
      .flatMap((own) => withFollowers(onlyIf(own.labels?.some(has) ?? true, ownStep(own, end)), end)),
  ];
  return builtIn.flatMap((step) =>
    withFollowers(step, kind === "task" && step !== review ? FILE.review : FILE.pullRequest),
  );
}
