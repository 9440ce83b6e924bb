// What is run and killed. An agent run decides from what it finds, so it does the same after a restart.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { BRANCH, FOLDER, GREEN } from "../support/testing.js";

const DRAFTS = {
  research: "research.md",
  plan: "plan.md",
  "plan-annotations": "plan.md",
  "plan-implementation": "plan-implementation.md",
  implement: "completed-summary.md",
  review: "review.md",
  refresh: "refresh-summary.md",
  feedback: "feedback-answers.md",
  "pr-review": "pr-review.md",
};

/** It would pass for a valid draft of any step. */
function halfWork(run) {
  if (DRAFTS[run.step])
    run.draft(
      DRAFTS[run.step],
      "Status: PASS\n\nStatus: ADAPTED\n\n## 1: DONE\n\nHalf.\n\n## 2: DONE\n\n- [x] HALF-WRITTEN",
    );
}

async function openPullRequest(world) {
  await world.run("--once");
  world.agent.runs.length = 0;
  return world.pullRequests()[0];
}

/** Every step, with annotations, a check that is red once and a review that fails once. */
const run = {
  args: ["--once"],
  halfWork,
  /** Tried whatever the sample holds: the failed review must go in the change that brings the final one. */
  always: "renameSync review.md",
  prepare: (world) => world.write({ [`${FOLDER}/plan-annotations.md`]: "A note.\n" }),
  work(run) {
    if (run.step === "fix") run.write(run.prompt.includes("BUG") ? "src/issue-1.txt" : "src/more.txt", "hello\n");
    else run.usual();
    if (run.step === "implement") run.write("src/issue-1.txt", "BUG\n");
    if (run.step === "review" && !existsSync(join(run.cwd, "src/more.txt"))) run.draft("review.md", "Verdict: FAIL\n");
  },
};

/** The plain pipeline, with a claim and a push after every step. */
const shared = {
  args: ["--once"],
  halfWork,
  prepare: (world) => world.configure({ shared: true }),
  work: (run) => run.usual(),
};

/** A conflict with the base, on a branch that has a reviewer's commit. */
const refresh = {
  args: ["--refresh", "--issue", "1"],
  halfWork,
  /** One step, which is finished only once this file is there. */
  finishedBy: "refresh-summary.md",
  async prepare(world) {
    await openPullRequest(world);
    world.push(BRANCH, { "src/reviewer.txt": "mine\n" });
    world.push("main", { "src/issue-1.txt": "hi\n" });
  },
  work(run) {
    run.write("src/issue-1.txt", "hi and hello\n");
    run.draft("refresh-summary.md", "Status: ADAPTED\n");
  },
};

/** A command that has the plan revised, posted and waited on. */
const command = {
  args: ["--once"],
  halfWork,
  async prepare(world) {
    await world.run("--until", "plan");
    world.agent.runs.length = 0;
    world.first.comment("maintainer", "/auto-pr revise Shorter.");
  },
  work: (run) => run.usual(),
};

const feedback = {
  args: ["--once"],
  halfWork,
  async prepare(world) {
    const pullRequest = await openPullRequest(world);
    pullRequest.thread("maintainer", "Be politer.");
    pullRequest.review("maintainer", "CHANGES_REQUESTED", "And shorter.");
  },
  work: (run) => run.usual(),
};

const ci = {
  args: ["--once"],
  halfWork,
  async prepare(world) {
    const red = (await openPullRequest(world)).head();
    world.repo.ci = (commit) => (commit === red ? [{ name: "lint", conclusion: "FAILURE" }] : GREEN());
  },
  work: (run) => run.write("src/issue-1.txt", "hello,\n"),
};

/** A merge that is judged on a newer base, and a review of somebody else's pull request. */
const merge = {
  args: ["--once"],
  halfWork,
  async prepare(world) {
    (await openPullRequest(world)).comment("maintainer", "/auto-pr merge");
    Object.assign(world.repo, { ci: GREEN, closesNoIssues: true });
    world.push("main", { "src/other.txt": "news\n" });
    world.remote("branch", "theirs", "main");
    world.remote("update-ref", "refs/pull/5002/head", world.push("theirs", { "src/theirs.txt": "theirs\n" }));
    world.github.addPullRequest(world.repo, { headRefName: "theirs" }).label("auto-pr:review");
  },
  work: (run) => run.usual(),
};

export const SCENARIOS = { run, shared, refresh, command, feedback, ci, merge };
