// Kills the tool at its side effects, starts it again, and expects what a run with no crash gives.
import { describe, expect, test } from "vitest";
import { BRANCH, FOLDER, isRunning } from "../support/testing.js";
import { createWorld } from "../support/world.js";
import { runUntil, sample } from "./points.js";
import { SCENARIOS } from "./scenarios.js";

async function inWorld(scenario, action) {
  const world = await createWorld();
  try {
    world.first = world.issue();
    await scenario.prepare(world);
    return await action(world);
  } finally {
    await world.close();
  }
}

/** All that a person would see, less times, costs and commit ids. */
function outcome(world) {
  const [pullRequest] = world.pullRequests();
  const tip = pullRequest?.head() ?? "none";
  const steady = (text) =>
    text
      .replace(/^---\n[\s\S]*?\n---\n|^Made by auto-pr.*|<!-- auto-pr:.*/gm, "")
      .replaceAll(tip, "<tip>")
      .replaceAll(tip.slice(0, 7), "<tip>")
      .replace(/\b([0-9a-f]{7}|[0-9a-f]{12}|[0-9a-f]{40})\b|\d{4}-\d\d-\d\d/g, "");
  const words = (item) =>
    [item, ...item.comments, ...(item.reviews ?? []), ...(item.threads ?? []).flatMap(({ comments }) => comments)]
      .map(({ body }) => steady(body))
      .sort();
  const filesOf = (branch) =>
    world
      .remote("ls-tree", "-r", "--name-only", branch)
      .split("\n")
      .map((path) => [path, steady(world.remote("show", `${branch}:${path}`))]);
  const branches = world.remote("branch", "--format=%(refname:short)").split("\n");
  const record = `${FOLDER}/pull-request.md`;
  return {
    github: [world.first, ...world.pullRequests()].map((each) => [
      each.state,
      each.isDraft,
      each.labelNames(),
      words(each),
    ]),
    branches: branches.map((branch) => [
      branch,
      filesOf(branch),
      world.remote("rev-list", "--count", `${branch}..main`),
    ]),
    shared: world
      .remote("for-each-ref", "--format=%(refname)", "refs/auto-pr/")
      .split("\n")
      .map((ref) => ref && [ref, world.remote("ls-tree", "--name-only", ref)]),
    local: world.git("branch", "--list", BRANCH),
    folder: world.list(FOLDER).filter((name) => name.endsWith(".md")),
    recorded: world.has(record) && world.read(record).includes(tip),
    status: world.git("status", "--porcelain"),
    worktrees: [world.git("worktree", "list").split("\n").length, world.list(world.worktree("app"))],
    strays: world.agent.runs.filter((run) => isRunning(run.pid)).length,
  };
}

const finishedRuns = (world) => world.agent.runs.filter((run) => !run.wasCutShort).map((run) => run.step);

for (const [name, scenario] of Object.entries(SCENARIOS)) {
  const whole = await inWorld(scenario, async (world) => {
    const { code, output, points } = await runUntil(world, scenario);
    expect(code, output).toBe(0);
    return { points, outcome: outcome(world), runs: finishedRuns(world) };
  });
  if (process.env.CRASH_POINTS) console.log(`${name}: ${whole.points.length} points`);
  const sampled = sample(whole.points, name === "run" ? 3 : 1);
  const points = whole.points.filter(
    (point) => process.env.CRASH_POINTS === "all" || sampled.includes(point) || point.what === scenario.always,
  );

  describe.concurrent(`${name}, which has ${whole.points.length} side effects`, () => {
    test.for(points)("comes to the same end when killed at $kind $number, $what", (point) =>
      inWorld(scenario, async (world) => {
        expect((await runUntil(world, scenario, point)).signal).toBe("SIGKILL");
        if (scenario.finishedBy && !world.has(`${FOLDER}/${scenario.finishedBy}`)) {
          const isCertain = world.has(`${FOLDER}/.incoming/${scenario.finishedBy}`);
          if (!isCertain) for (const run of world.agent.runs) run.wasCutShort = true;
        }

        const { code, output } = await world.run(...scenario.args);
        expect(code, output).toBe(0);
        expect(finishedRuns(world), output).toEqual(whole.runs);
        expect(outcome(world), output).toEqual(whole.outcome);
      }),
    );
  });
}
