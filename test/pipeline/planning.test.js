import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { emptyWorld, FIVE_RUNS, FOLDER, said, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

describe("plan reviewers", () => {
  const planReviewers = ["strict", "mild"].map((model) => ({ name: "claude", model }));
  const isStrict = (run) => run.args.includes("strict");

  async function withReviewers(objects, settings) {
    const world = await setUp({ settings: { planReviewers, ...settings } });
    world.agent.on("plan", (run) =>
      run.draft("plan.md", `Plan ${run.number}.\n\n## Answers to the reviewers\n\nAnswer ${run.number}.`),
    );
    world.agent.on("plan-review", (run) =>
      objects(run) ? run.draft("plan-review.md", "Verdict: REVISE\n\nIt races.") : run.usual(),
    );
    return world;
  }

  test("read side by side and apart, until the planner has met their objections", async () => {
    const world = await withReviewers(() => false, { planApproval: true });
    world.agent.on("plan-review", async (run) => {
      await waitFor(() => world.agent.runsOf("plan-review").length % 2 === 0);
      expect(existsSync(join(run.directory, "plan-review.md"))).toBe(false);
      if (isStrict(run) && run.prompt.includes("Plan 1.")) run.draft("plan-review.md", "Verdict: REVISE\n\nIt races.");
      else run.usual();
    });
    expect(await world.exits(0, "--once")).toContain("the plan is ready");

    expect(world.agent.steps()).toEqual([
      "research",
      "plan",
      "plan-review",
      "plan-review",
      "plan",
      "plan-review",
      "plan-review",
    ]);
    expect(world.agent.runsOf("plan")[1].prompt).toContain("It races.");
    const second = world.agent.runsOf("plan-review").slice(2);
    expect(second.map((run) => run.prompt.includes("It races."))).toEqual(second.map(isStrict));
    await world.exits(0, "--issue", "1");
    expect(world.pushed(`${FOLDER}/plan-review.md`)).toMatch(
      /disputed\n\nNothing[\s\S]*It races[\s\S]*Answer 2[\s\S]*Round 2/,
    );
    expect(world.list(world.worktree("app"))).toEqual([]);
  });

  test("leave a dispute that remains to a person", async () => {
    const world = await withReviewers(isStrict, { maxPlanRounds: 2 });
    expect(await world.exits(1, "--once")).toMatch(/still disputed after 2 rounds[\s\S]*It races/);
    expect(world.read(`${FOLDER}/plan-review.md`)).toMatch(
      /approval of Reviewer 2 .*\n\n## Still disputed\n\nReviewer 1/,
    );
    await world.exits(0, "--issue", "1");
    expect([world.agent.runsOf("plan-review").length, world.pullRequests().length]).toEqual([4, 1]);
  });

  test.each(["fails", "is killed"])("are not paid again when another %s", async (fate) => {
    const world = await withReviewers(() => false);
    let isFirst = true;
    world.agent.on("plan-review", async (run) => {
      if (!isStrict(run) || !isFirst) return run.usual();
      isFirst = false;
      if (fate === "fails") return ending.turnLimit();
      await waitFor(() => world.has(`${FOLDER}/plan-review-rounds.md`));
      await started.stop("SIGKILL");
      return ending.silent();
    });
    const started = world.start(["--once"]);
    await started.ended;
    await world.exits(0, "--issue", "1");
    expect(world.agent.runsOf("plan-review").map(isStrict).sort()).toEqual([false, true, true]);
    expect(world.list(world.worktree("app"))).toEqual([]);
  });
});

describe("questions", () => {
  const QUESTION = "1. Formal or casual? I recommend casual.";
  const asking = (world, step) =>
    world.agent.on(step, (run) => {
      run.usual();
      run.draft("questions.md", run.number === 1 ? QUESTION : "None.");
    });

  test("from research pause the issue, are posted on it, and are answered there", async () => {
    const world = await setUp();
    asking(world, "research");
    await world.exits(1, "--once");
    expect(said(world.first, "paused")).toEqual([expect.stringContaining(QUESTION)]);

    world.first.comment("maintainer", "/auto-pr continue Formal, please.");
    await world.exits(0, "--once");
    expect(world.agent.steps()).toEqual(FIVE_RUNS);
    for (const { prompt } of world.agent.runs.slice(1)) expect(prompt).toMatch(/casual\?[\s\S]*Formal, please\./);
  });

  test.each([
    ["answers.md", { [`${FOLDER}/answers.md`]: Buffer.from("\uFEFFTrès formal.\r\n", "utf16le") }, "Très formal."],
    ["no answers", {}, "the recommendation holds"],
  ])("from the plan have it written again, with %s", async (_, files, expected) => {
    const world = await setUp();
    asking(world, "plan");
    expect(await world.exits(1, "--once")).toContain("answers.md");
    expect(world.has(`${FOLDER}/plan.md`)).toBe(false);
    world.write(files);
    await world.exits(0, "--issue", "1");
    expect(world.agent.runsOf("plan")[1].prompt).toContain(expected);
    expect(world.pushed(`${FOLDER}/questions-answered.md`)).toContain(QUESTION);
  });
});

describe("the quick lane", () => {
  test("takes three runs and leaves the same artifacts, for a trusted person's label only", async () => {
    const world = await setUp({ issue: { labels: ["auto-pr", "auto-pr:quick"] } });
    world.issue().label("auto-pr:quick", "stranger");
    await world.exits(0, "--once");
    expect(world.agent.steps()).toEqual(["quick-plan", "implement", "review", ...FIVE_RUNS]);
    expect(world.pushedFiles().join().replaceAll("issue-1", "issue-2")).toBe(
      world.pushedFiles("auto-pr/app/issue-2").join(),
    );
  });

  test("accepts all three files or none, and stops for the plan like the usual lane", async () => {
    const world = await emptyWorld();
    world.agent.on("quick-plan", (run) =>
      run.number === 1 ? run.draft("plan-implementation.md", "- [ ] Do it") : run.usual(),
    );
    const task = ["--task", "Greet", "--quick"];
    expect(await world.exits(0, ...task, "--until", "plan")).toMatch(
      /came without research.md and plan.md[\s\S]*plan is ready/,
    );
    world.write({ ".auto-pr/local/greet/plan-annotations.md": "Shorter." });
    await world.exits(0, ...task);
    expect(world.agent.steps().slice(2)).toEqual(["plan-annotations", ...FIVE_RUNS.slice(2)]);
  });
});
