import { FILE } from "../../artifacts/names.js";
import { leaving, type Step } from "../step.js";
import { implement } from "./implement.js";
import { plan, planAnnotations, planImplementation, research } from "./planning.js";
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

/** A task ends after these. */
export const TASK_STEPS: readonly Step[] = [
  fetch,
  research,
  plan,
  planAnnotations,
  planImplementation,
  implement,
  review,
];

export const ISSUE_STEPS: readonly Step[] = [...TASK_STEPS, createPr];

/** It leaves no file and needs no worktree, so it is simply what happens once no other step is due. */
export const LAST_STEP = "remove-label";

export const STEP_NAMES: readonly string[] = [...ISSUE_STEPS.map((step) => step.name), LAST_STEP];
