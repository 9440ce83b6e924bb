import { join } from "node:path";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { FAKE_SECRET, FIVE_RUNS, FOLDER, isRunning, setUp } from "../support/testing.js";
import { PACKAGE, waitFor } from "../support/world.js";

test("makes the whole queue wait for a usage limit's reset, and accepts no half-written draft", async () => {
  const world = await setUp({ settings: { maxRetries: 0 } });
  world.issue();
  let reset;
  world.agent.on("research", (run) => {
    if (run.number > 2) return run.usual();
    run.draft("research.md", "Half a");
    reset = Math.ceil(Date.now() / 1000) + 2;
    return ending.usageLimit(reset);
  });
  await world.exits(75, "--once");
  expect(world.agent.runs).toHaveLength(1);
  expect(world.list(FOLDER)).not.toContain("research.md");

  world.start([]);
  await waitFor(() => world.pullRequests().length === 2);
  expect(world.agent.runs[2].at).toBeGreaterThanOrEqual(reset * 1000);
});

test("is not put off by a plan that discusses rate limits", async () => {
  const world = await setUp();
  world.agent.on(
    "plan",
    (run) => run.usual() ?? ending.finished("You've hit your limit: on a 429, say that the usage limit reached…"),
  );
  await world.exits(0, "--once");
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
});

test("retries a passing fault only when asked to, and within a bound", async () => {
  const world = await setUp();
  world.agent.on("research", (run) => run.usual() ?? (run.number % 2 ? ending.serverError() : ending.noResult()));
  expect(await world.exits(1, "--once")).toContain("529 Overloaded");
  expect([world.agent.runs.length, world.has(`${FOLDER}/paused.md`)]).toEqual([1, false]);

  world.configure({ loopRetryEnabled: true, maxRetries: 2 });
  await world.exits(1, "--once");
  expect(world.agent.runs).toHaveLength(4);
  expect(world.read(`${FOLDER}/paused.md`)).toContain("failed 3 times");
  expect(world.list(FOLDER)).not.toContain("research.md");
});

test("retries in the loop, and counts the failed run's cost", async () => {
  const world = await setUp();
  world.agent.on("plan", (run) => (run.number === 1 ? ending.serverError() : run.usual()));
  await world.start([]).says("Summary");
  expect(world.pullRequests()[0].body).toMatch(/6 agent runs: .*\$0\.60/);
});

test.each(["loggedOut", "noCredit", "spendingCap"])("stops the loop, and pauses nothing, on %s", async (fault) => {
  const world = await setUp();
  world.issue();
  world.agent.on("*", ending[fault]);
  expect(await world.exits(1)).toMatch(/cannot be used[\s\S]*Remedy/);
  expect([world.agent.runs.length, world.has(`${FOLDER}/paused.md`)]).toEqual([1, false]);
});

test.each([
  ["silence", ending.silent, { idleTimeoutMinutes: 0.05 }, "was silent"],
  ["an overrun", ending.endless, { stepTimeoutMinutes: 0.05 }, "timed out"],
  ["the turn limit", ending.turnLimit, {}, "turn limit"],
  ["a run that spends the budget", ending.overBudget, { budget: { perIssueUsd: 5 } }, "budget.perIssueUsd"],
])("pauses the issue on %s, and goes on to the next", async (_, fault, settings, reason) => {
  const world = await setUp({ settings });
  world.issue();
  world.agent.on("research", (run) => (run.issue === "issue-1" ? fault() : run.usual()));
  await world.exits(1, "--once");
  expect(world.read(`${FOLDER}/paused.md`)).toMatch(new RegExp(`${reason}[\\s\\S]*--issue 1`));
  expect(world.pullRequests().map((each) => each.headRefName)).toEqual(["auto-pr/app/issue-2"]);
  expect(isRunning(world.agent.runs[0].pid)).toBe(false);
});

test("holds an issue's budget across restarts, and tells the agent what is left", async () => {
  const world = await setUp({ settings: { budget: { perIssueUsd: 0.15 } } });
  await world.exits(1, "--once");
  expect(await world.exits(1, "--issue", "1")).toContain("$0.20 of $0.15");
  expect(world.agent.runs.map((run) => run.args.at(-1))).toEqual(["0.15", "0.05"]);
});

test("holds the day's budget across issues and resets", async () => {
  const world = await setUp({ settings: { budget: { perDayUsd: 0.65 } } });
  world.issue();
  world.issue();
  expect(await world.exits(75, "--once")).toContain("the day's budget is spent");
  await world.exits(0, "--reset", "1");
  await world.exits(75, "--issue", "3");
  expect(world.agent.runs).toHaveLength(7);
  expect([world.has(".auto-pr/app/issue-2/paused.md"), world.has(".auto-pr/app/issue-3")]).toEqual([true, false]);
});

test("pauses after two rounds without progress, whatever the agent claims, and names what it was denied", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    run.write("src/a.txt", `${run.number}\n`);
    if (run.number === 1) run.tick(1);
    run.draft("completed-summary.md", "ALL DONE");
    return ending.denied("cargo test --all");
  });
  const output = await world.exits(1, "--once");
  expect(output).toMatch(/finished no task \(1 of 2 done\)[\s\S]*`cargo test --all`[\s\S]*"Bash\(cargo test \*\)"/);
  expect([world.agent.runsOf("implement").length, world.has(`${FOLDER}/completed-summary.md`)]).toEqual([3, false]);
  expect(output).toContain('shell: "free"');
});

test("tells later runs what was denied, after a restart too, until the settings allow it", async () => {
  const world = await setUp();
  world.agent.on("implement", () => ending.denied(`cargo test --token ${FAKE_SECRET}`));
  const knows = () => world.agent.runsOf("implement").map(({ prompt }) => prompt.includes("cargo test --token"));
  await world.exits(1, "--once");
  await world.exits(1, "--issue", "1");
  world.configure({ shell: "free" });
  world.agent.on("implement", (run) => run.usual());
  await world.exits(0, "--issue", "1");

  expect(knows()).toEqual([false, true, true, true, false]);
  expect(world.read(`${FOLDER}/logs/denials.jsonl`)).not.toContain(FAKE_SECRET);
});

test("finds an agent that only the clone has installed, and no program of the branch's for a planning run", async () => {
  const world = await setUp();
  world.push("main", { "node_modules/.bin/claude": "#!/bin/sh\nexit 1\n" });
  const scripted = join(PACKAGE, "test/support/bin");
  world.write({ "node_modules/.bin/claude": `#!/bin/sh\nexec ${scripted}/claude "$@"\n` });
  world.env.PATH = world.env.PATH.replace(scripted, `${world.root}/node_modules/.bin`);
  await world.exits(0, "--once");

  const usesBranch = (step) => world.agent.runsOf(step)[0].env.PATH.includes(world.worktree());
  expect(["research", "plan", "implement"].map(usesBranch)).toEqual([false, false, true]);
});

test("does not take deleting the open tasks for doing them", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    run.write("src/a.txt", "a\n");
    run.draft("plan-implementation.md", "- [x] **Write it**\n");
  });
  expect(await world.exits(1, "--once")).toContain("1 of 2 done");
});

test("goes round by round until all is ticked, which is done even with no summary", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    run.write(`src/${run.number}.txt`, "x\n");
    run.tick(1);
  });
  await world.exits(0, "--once");
  expect(world.agent.runsOf("implement")).toHaveLength(2);
  expect(world.pullRequests()[0].body).toContain("- **Test it**");
});

test("stops at maxImplementIterations", async () => {
  const world = await setUp({ settings: { maxImplementIterations: 1 } });
  world.agent.on("implement", (run) => run.tick(1));
  expect(await world.exits(1, "--once")).toContain("maxImplementIterations (1)");
});

test.each([
  ["research", "research.md", " \n", "is empty"],
  ["plan", "other.md", "Elsewhere.", "was not written"],
  ["plan-implementation", "plan-implementation.md", "```\n- [ ] In a fence\n```", "has no task"],
  ["review", "review.md", "---\nverdict: PASS\n---\nIt would PASS, I think.", "has no verdict"],
])("asks again, and then pauses, when %s leaves no valid draft", async (step, name, draft, flaw) => {
  const world = await setUp({ settings: { maxRetries: 1 } });
  world.agent.on(step, (run) => run.draft(name, draft));
  expect(await world.exits(1, "--once")).toContain(flaw);
  expect(world.agent.runsOf(step).map((run) => run.prompt.includes(flaw))).toEqual([false, true]);
  expect(world.has(`${FOLDER}/${name}`)).toBe(false);
});

test("discards code that a planning step wrote or committed", async () => {
  const world = await setUp();
  world.agent.on("plan", (run) => {
    run.write("src/committed.txt", "x\n");
    run.git("add", "src");
    run.git("commit", "-m", "Too soon");
    run.write("src/app.txt", "changed\n");
    run.write("src/loose.txt", "y\n");
    run.usual();
  });
  const patch = /\S+discarded.patch/.exec(await world.exits(0, "--once"))[0];
  expect(world.pushedFiles().filter((path) => path.startsWith("src"))).toEqual(["src/issue-1.txt"]);
  expect(world.read(patch)).toMatch(/app.txt[\s\S]*committed.txt[\s\S]*loose.txt/);
});

test("finishes a step whose agent leaves a child holding stdout, and ends the child", async () => {
  const world = await setUp();
  world.agent.on(
    "research",
    (run) => run.usual() ?? { ...ending.finished(), childPidFile: join(world.root, "pid"), hang: true },
  );
  await world.exits(0, "--once");
  expect(isRunning(world.read("pid"))).toBe(false);
});

test("passes on no variables of an enclosing Claude Code", async () => {
  const world = await setUp();
  Object.assign(world.env, { CLAUDECODE: "1", CLAUDE_CODE_ENTRYPOINT: "cli", CLAUDE_CODE_USE_BEDROCK: "1" });
  await world.exits(0, "-i", "1", "-u", "research");
  const { env, cwd } = world.agent.runs[0];
  expect([env.CLAUDECODE, env.CLAUDE_CODE_ENTRYPOINT, env.CLAUDE_CODE_USE_BEDROCK]).toEqual([
    undefined,
    undefined,
    "1",
  ]);
  expect([cwd, env.AUTO_PR_ISSUE_DIR]).toEqual([world.worktree(), join(world.worktree(), FOLDER)]);
});

test("gives the agent a long issue whole, and template tokens in it unchanged", async () => {
  const body = "{{ISSUE_DIR}} {{NOPE}} $& $1 `code` $(true)";
  const world = await setUp({ issue: { body } });
  const comments = Array.from({ length: 150 }, (_, i) =>
    world.first.comment("maintainer", `Comment ${i}: ${"word ".repeat(420)}end`),
  );
  await world.exits(0, "-i", "1", "-u", "research");
  const { prompt } = world.agent.runs[0];
  expect(prompt.length).toBeGreaterThan(300_000);
  expect([body, ...comments.map((comment) => comment.body)].every((text) => prompt.includes(text))).toBe(true);
});
