import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { countTasks, progressOf } from "../../scripts/auto-pr/artifacts/checklist.ts";
import { ending } from "../support/agent.js";
import { startDashboard } from "../support/dashboard.js";
import { holds } from "../support/property.js";
import { emptyWorld, FOLDER, setUp, withPullRequest } from "../support/testing.js";
import { waitFor } from "../support/world.js";

async function status(world, ...flags) {
  const { code, stdout, output } = await world.run("status", "--json", ...flags);
  expect(code, output).toBe(0);
  return Object.fromEntries(JSON.parse(stdout).map((row) => [row.issue, row]));
}

test("status tells each state, with GitHub and without, and changes nothing", async () => {
  const world = await emptyWorld();
  expect(await world.exits(0, "status")).toContain("There is no work yet");
  const [, , third] = ["Merged", "Open", "Planned \x1b[31mred"].map((title) => world.issue({ title }));
  await world.exits(0, "--once", "--limit", "2");
  await world.exits(0, "--issue", String(third.number), "--until", "plan");
  await world.exits(0, "--task", "Say hello");
  const queued = world.issue({ title: "Queued" }).number;
  const blocked = world.issue({ title: "Blocked", body: `depends: #${queued}` }).number;
  const [merged, open] = world.pullRequests();
  world.merge(merged);
  world.write({ ".auto-pr/app/issue-99/initial-ramblings.md": "\0\0\0binary" });
  const before = world.github.calls.length;

  const rows = await status(world);
  expect(rows[1]).toMatchObject({ repo: "acme/app", title: "Merged", state: "done", nextStep: null, costUsd: 0.5 });
  expect(rows[2]).toMatchObject({
    state: "pr-open",
    pullRequest: expect.stringMatching(`/pull/${open.number}$`),
    tasks: { done: 2, total: 2 },
  });
  expect(rows[3]).toMatchObject({ state: "paused", nextStep: "plan-implementation", costUsd: 0.2, pullRequest: null });
  expect(rows[queued]).toMatchObject({ title: "Queued", state: "queued", nextStep: "fetch", costUsd: 0 });
  expect(rows[blocked]).toMatchObject({ state: "blocked", waitsFor: `it waits for acme/app#${queued}` });
  expect(rows["say-hello"]).toMatchObject({ repo: "local", state: "done" });
  expect(rows[99].waitsFor).toContain("is not plain text");
  expect(JSON.stringify(world.github.calls.slice(before))).not.toContain("mutation");
  expect(Object.keys(await status(world, "--repo", "local"))).toEqual(["say-hello"]);

  const table = await world.exits(0, "status");
  expect(table.split("\n")[1]).toMatch(/^#3 +paused +plan-implementation +- +\$0.20 +- +Planned .*the plan is ready/);
  expect(table).not.toContain("\x1b");

  const other = await world.start(["status", "--json"], { cwd: world.cloneAgain() }).ended;
  expect(JSON.parse(other.stdout)).toContainEqual(expect.objectContaining({ issue: 2, state: "pr-open" }));

  await world.exits(0, "--issue", "1");
  delete world.env.GH_TOKEN;
  const offline = await status(world);
  expect([1, 2, 3, queued].map((number) => offline[number]?.state)).toEqual(["done", "pr-open", "paused", undefined]);
  expect(await world.exits(0, "status")).toContain("only what the folders know: there is no GitHub token");
});

test("logs does not call a run that Ctrl-C ended a fault", async () => {
  const world = await setUp();
  world.agent.on("research", () => ending.silent());
  const started = world.start(["--once"]);
  await waitFor(() => world.agent.runs.length > 0);
  await started.stop("SIGINT");
  expect(await world.exits(0, "logs", "1")).toContain("── research: stopped after");
});

test("status shows the agent's ticks while it works, and logs --follow what it says", async () => {
  const world = await setUp();
  expect(await world.exits(1, "logs", "1")).toContain("has no folder");
  expect(await world.exits(2, "logs", "../x")).toContain("logs wants an issue");
  const following = world.start(["logs", "1", "--follow"]);
  let during;
  world.agent.on("implement", async (run) => {
    run.tick(1);
    during = (await status(world))[1];
    await following.says("── plan-implementation: finished");
    run.usual();
    return ending.finished("Both are ticked.");
  });
  await world.exits(0, "--once");
  expect(during).toMatchObject({ state: "working", nextStep: "implement", tasks: { done: 1, total: 2 } });
  await following.says("── review: finished");
  const { stdout, code } = await following.stop("SIGINT");
  expect(code).toBe(130);
  const whole = await world.exits(0, "logs", "app#1");
  expect(whole).toMatch(
    /━━ implement · claude · 20\d\d.*Both are ticked\.\s+── implement: finished after \w+, \$0\.10/s,
  );
  expect(stdout).toContain(whole);
});

test("status follows what a person does to a pull request: a draft, then closed and labelled again", async () => {
  const world = await withPullRequest();
  world.pullRequest.isDraft = true;
  expect((await status(world))[1]).toMatchObject({ state: "pr-open", waitsFor: "it is a draft", needsPerson: true });

  world.pullRequest.close();
  world.first.label("auto-pr");
  const again = { state: "queued", pullRequest: null, waitsFor: null };
  expect((await status(world))[1]).toMatchObject({ ...again, nextStep: "create-pr" });

  await world.exits(0, "--once");
  world.merge(world.pullRequests()[1]);
  world.first.label("auto-pr");
  expect((await status(world))[1]).toMatchObject({ ...again, nextStep: "fetch" });
});

test("an issue with no label is queued once somebody has asked it to go on", async () => {
  const world = await setUp();
  world.first.unlabel("auto-pr");
  await world.exits(0, "--issue", "1", "--until", "plan");
  const { api } = await startDashboard(world);
  const query = { issue: "app/issue-1" };
  const { pause, files } = (await api("issue", query)).data;
  await api("continue", query, { pause: pause.mark, plan: files.find(({ name }) => name === "plan.md").version });

  const row = (await status(world))[1];
  expect(row).toMatchObject({ state: "queued", needsPerson: false });
  expect(row).not.toHaveProperty("isAskedFor");
  await world.exits(0, "--once");
  expect(world.pullRequests()).toHaveLength(1);
});

test("the board does not queue an issue again that has merged since it was seen with its label", async () => {
  const world = await setUp();
  const { api } = await startDashboard(world);
  const rows = async () => (await api("board")).data.rows;
  await waitFor(async () => (await rows()).length > 0);
  await world.exits(0, "--once");
  world.merge(world.pullRequests()[0]);
  await world.exits(0, "--once");
  expect(await rows()).toMatchObject([{ state: "done" }]);
});

test("notes are not the next step while another runs, or once they are withdrawn", async () => {
  const world = await emptyWorld();
  const notes = ".auto-pr/local/say-hello/plan-annotations.md";
  const { api } = await startDashboard(world);
  const row = async () => (await api("board")).data.rows[0];
  let during;
  world.agent.on("implement", async (run) => {
    run.tick(1);
    world.write({ [notes]: "Louder.\n" });
    during = await row();
    world.write({ [notes]: null });
    run.usual();
  });
  await world.exits(0, "--task", "Say hello");
  expect(during).toMatchObject({ state: "working", nextStep: "implement", tasks: { done: 1, total: 2 } });

  world.write({ [notes]: "Louder.\n" });
  expect(await row()).toMatchObject({ state: "paused", nextStep: "plan-annotations" });
  world.write({ [notes]: "\n" });
  expect(await row()).toMatchObject({ state: "done", nextStep: null });
  world.write({ ".auto-pr/local/say-hello/review.md": "## Verdict: FAIL\n" });
  expect(await row()).toMatchObject({ waitsFor: "its review did not pass" });
});

test("a waiting loop takes up a lifted pause and late notes without waiting for its next poll", async () => {
  const world = await setUp({ settings: { planApproval: true, concurrency: 2 } });
  const loop = world.start(["--interval", "600"]);
  await waitFor(() => world.has(`${FOLDER}/paused.md`));
  world.write({ [`${FOLDER}/paused.md`]: null });
  await loop.says("acme/app#1 done");
  await waitFor(() => loop.output.split("acme/app#1 done").at(-1).includes("next cycle"));
  await sleep(1500);
  const calls = world.github.calls.length;
  await sleep(2500);
  expect(world.github.calls.length).toBe(calls);

  world.write({ [`${FOLDER}/plan-annotations.md`]: "Use a map.\n" });
  await waitFor(() => world.read(`${FOLDER}/plan.md`).includes("Revised for: Use a map."));
});

test("the quick count of tasks agrees with the parser", () => {
  const block = fc.constantFrom(
    "- [ ] **Open**\n  - detail",
    "- [x] Done\n  - [X] nested\n  - [ ] too",
    "1. [ ] Numbered",
    "- [x] With code\n  ```md\n  - [ ] not a task\n  ```",
    "````\n```\n- [ ] not a task\n````",
    "~~~\n- [x] not a task\n~~~",
    "## Heading",
    "Prose with [ ] and ```a span``` in it.",
    "- [link](x)",
  );
  holds(fc.array(block), (blocks) => {
    const text = blocks.join("\n\n");
    expect(countTasks(text)).toEqual(progressOf(text));
  });
});
