// What is run and killed. An agent run decides from what it finds, so it does the same after a restart.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { BRANCH, FOLDER } from "../support/testing.js";

const DRAFTS = {
  research: "research.md",
  plan: "plan.md",
  "plan-annotations": "plan.md",
  "plan-implementation": "plan-implementation.md",
  implement: "completed-summary.md",
  review: "review.md",
  refresh: "refresh-summary.md",
};

/** It would pass for a valid draft of any step. */
function halfWork(run) {
  if (DRAFTS[run.step]) run.draft(DRAFTS[run.step], "Status: PASS\n\nStatus: ADAPTED\n\n- [x] HALF-WRITTEN");
}

/** Every step, with annotations, a check that is red once and a review that fails once. */
const run = {
  args: ["--once"],
  halfWork,
  prepare: (world) => world.write({ [`${FOLDER}/plan-annotations.md`]: "A note.\n" }),
  work(run) {
    if (run.step === "fix") run.write(run.prompt.includes("BUG") ? "src/issue-1.txt" : "src/more.txt", "hello\n");
    else run.usual();
    if (run.step === "implement") run.write("src/issue-1.txt", "BUG\n");
    if (run.step === "review" && !existsSync(join(run.cwd, "src/more.txt"))) run.draft("review.md", "Verdict: FAIL\n");
  },
};

/** A conflict with the base, on a branch that has a reviewer's commit. */
const refresh = {
  args: ["--refresh", "--issue", "1"],
  halfWork,
  /** One step, which is finished only once this file is there. */
  finishedBy: "refresh-summary.md",
  async prepare(world) {
    await world.run("--once");
    world.agent.runs.length = 0;
    world.push(BRANCH, { "src/reviewer.txt": "mine\n" });
    world.push("main", { "src/issue-1.txt": "hi\n" });
  },
  work(run) {
    run.write("src/issue-1.txt", "hi and hello\n");
    run.draft("refresh-summary.md", "Status: ADAPTED\n");
  },
};

export const SCENARIOS = { run, refresh };
