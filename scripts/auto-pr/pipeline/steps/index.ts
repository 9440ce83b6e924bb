// What each step does. Their order is in `order.ts`.
import { FILE } from "../../artifacts/names.js";
import type { Claim } from "../../work/job.js";
import type { Step, StepFunction } from "../step.js";
import { createPr } from "./create-pr.js";
import { implement } from "./implement.js";
import { stagesFor } from "./order.js";
import { ownStep } from "./own.js";
import { planReview } from "./plan-review.js";
import { plan, planAnnotations, planImplementation, quickPlan, research } from "./planning.js";
import { review } from "./review.js";

const STEPS: Record<string, StepFunction> = {
  fetch: async (_, { source, finish }) => finish({ [FILE.issue]: await source.text() }),
  "quick-plan": quickPlan,
  research,
  plan,
  "plan-review": planReview,
  "plan-annotations": planAnnotations,
  "plan-implementation": planImplementation,
  implement,
  review,
  "create-pr": createPr,
};

export function stepsFor(claim: Pick<Claim, "host" | "labels">, kind: "issue" | "task"): Step[] {
  return stagesFor(claim, kind).map((stage) => {
    const own = claim.host.templates[stage.name]?.step;
    return { ...stage, run: own ? ownStep(own) : (STEPS[stage.name] as StepFunction) };
  });
}
