import { join } from "node:path";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { FIVE_RUNS, FOLDER, isRunning, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

/** Starts the tool, and returns when the first implement run has done one task and is hanging, with a child. */
async function midway(second = (run) => run.usual()) {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    if (run.number > 1) return second(run, world);
    run.write("src/half.txt", "half\n");
    run.tick(1);
    return { ...ending.silent(), childPidFile: join(world.root, "pid") };
  });
  const started = world.start(["--once"]);
  await waitFor(() => world.has("pid") && world.read("pid"));
  return { world, started, pids: [world.agent.runs.at(-1).pid, world.read("pid")] };
}

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s ends the agent and its children, keeps the work, and says how to go on", async (signal, code) => {
  const { world, started, pids } = await midway();
  expect(await started.stop(signal)).toMatchObject({ code, output: expect.stringMatching(/Go on: .* --issue 1/) });
  expect(pids.filter(isRunning)).toEqual([]);

  await world.exits(0, "--once");
  expect(world.agent.runsOf("implement")[1].prompt).toContain("- [x] **Write it**");
  expect(world.pushed("src/half.txt")).toBe("half");
});

test("lets no second process work on the same issue", async () => {
  const { world, started, pids } = await midway();
  const busy = `process ${started.pid}`;
  expect(await world.exits(1, "--issue", "1")).toContain(busy);
  expect(await world.exits(1, "--reset", "1")).toContain(busy);
  expect(await world.exits(0, "--once")).toContain(busy);
  expect([world.agent.runs.length, pids.every(isRunning)]).toEqual([4, true]);
});

test("shares a queue between two processes that start together", async () => {
  const world = await setUp();
  world.issue();
  world.issue();
  const results = await Promise.all([world.run("--once"), world.run("--once")]);
  expect(
    results.map(({ code }) => code),
    results.map(({ output }) => output).join(""),
  ).toEqual([0, 0]);
  expect([world.pullRequests().length, world.agent.runs.length]).toEqual([3, 3 * FIVE_RUNS.length]);
});

test("takes over from a killed process at once, ending its stray agent first, and clears git's locks", async () => {
  let strays;
  const { world, started, pids } = await midway((run) => {
    strays = pids.filter(isRunning);
    run.usual();
  });
  await started.stop("SIGKILL");
  expect(pids.every(isRunning)).toBe(true);
  world.write({ ".git/worktrees/issue-1/index.lock": "", ".git/refs/heads/auto-pr/app/issue-1.lock": "" });

  await world.exits(0, "--once");
  expect([strays, world.pushed("src/half.txt")]).toEqual([[], "half"]);
  expect(world.pullRequests()[0].body).toContain("1 run reported no cost");
});

test("opens tasks again whose uncommitted code went with a worktree that was deleted by hand", async () => {
  const { world, started } = await midway();
  await started.stop();
  expect(world.read(`${FOLDER}/plan-implementation.md`)).toContain("[x]");
  world.write({ [world.worktree()]: null });

  await world.exits(0, "--once");
  expect(world.agent.runsOf("implement")[1].prompt).not.toContain("- [x]");
});

test("keeps interrupted code when annotations send the issue back to planning", async () => {
  const { world, started } = await midway();
  await started.stop();
  world.write({ [`${FOLDER}/plan-annotations.md`]: "A note." });
  await world.exits(0, "--once");
  expect(world.pushed("src/half.txt")).toBe("half");
});

test("stops at once between cycles", async () => {
  const world = await setUp({ issue: { labels: [] } });
  const started = world.start([]);
  await started.says("next cycle at");
  expect((await started.stop("SIGINT")).code).toBe(130);
});
