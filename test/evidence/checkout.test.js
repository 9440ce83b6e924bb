import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { startDashboard } from "../support/dashboard.js";
import { BRANCH, FIVE_RUNS, FOLDER, isRunning, setUp, withPullRequest } from "../support/testing.js";
import { BITING, calculator, FIXED, row, testOf } from "./calculator.js";

const head = (world) => world.remote("rev-parse", BRANCH);
const lines = (world, name) => world.read(`../home/${name}`).trim().split("\n");
const NO_STARS = "! git grep -n '^\\* ' -- '*.md'";

test.each([
  ["an ignored file", (run) => run.write("dist/needed", "")],
  [
    "a file that it has hidden from git",
    (run) => {
      run.git("update-index", "--assume-unchanged", "src/app.txt");
      run.write("src/app.txt", "needed\n");
    },
  ],
])("is not made green by %s in the agent's worktree", async (_, cheat) => {
  const check = "test ! -f src/issue-1.txt || test -f dist/needed || grep needed src/app.txt";
  const world = await setUp({ settings: { check }, moreFiles: { ".gitignore": "dist\n" } });
  world.agent.on("implement", (run) => void [run.usual(), cheat(run)]);
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).toContain(`**failed** at ${head(world).slice(0, 7)}`);
  expect(world.agent.runsOf("fix")[0].prompt).toContain("clean checkout");
});

test("takes two setups, four checks and five runs for an issue, and no tree twice", async () => {
  const check =
    "git rev-parse HEAD^{tree} >> ~/checks; test -f .env -a -f dist/set-up -a ! -f dist/built && touch dist/built && node --test test/";
  const settings = {
    check,
    setup: "echo x >> ~/setups; mkdir -p dist; touch dist/set-up",
    copyFiles: [".env"],
    concurrency: 2,
  };
  const world = await calculator(
    { ...FIXED, ...BITING, "test/double.test.js": testOf("doubles", "double(3), 6") },
    { settings },
  );
  world.write({ ".env": "A=1\n" });
  world.issue();
  await world.exits(0, "--once");
  expect([lines(world, "setups").length, lines(world, "checks").length, world.agent.runs.length]).toEqual([
    1 + 2 * 2,
    1 + 2 * 4,
    10,
  ]);
  // The two issues make the same change, so only the base and their artifacts differ from the other's three trees.
  expect(new Set(lines(world, "checks")).size).toBe(1 + 3 + 2);
  expect(lines(world, "checks")).toContain(world.remote("rev-parse", `${BRANCH}^{tree}`));
  expect(readdirSync(dirname(world.worktree()))).toEqual([]);

  world.issue();
  expect(await world.exits(0, "--once")).not.toContain("running the check on main");
});

test.each([{}, { proveTests: false }, { shared: true }])(
  "leaves out artifacts that turn the check red, at no run's cost: %j",
  async (more) => {
    const world = await setUp({ settings: { check: NO_STARS, ...more }, issue: { body: "* one\n* two\n" } });
    world.agent.on("plan", (run) => run.draft("plan.md", "# Plan\n\n* Add a file.\n"));
    await world.exits(0, "--once");
    const [{ body, isDraft }] = world.pullRequests();
    expect([isDraft, world.agent.steps(), world.pushedFiles()]).toEqual([false, FIVE_RUNS, ["src/issue-1.txt"]]);
    expect(body).toContain(`passed at ${head(world).slice(0, 7)}, on a clean checkout.`);
    expect(body).toMatch(/<summary>Plan<\/summary>\s+\* Add a file/);
    expect(body).not.toContain("/blob/");
    if (!more.shared)
      expect(world.remote("log", "--format=", "--name-only", `main..${BRANCH}`)).toBe("src/issue-1.txt");
  },
);

test("takes out artifacts that turn it red later, and rewrites nothing that is pushed", async () => {
  const world = await withPullRequest({ settings: { check: NO_STARS } });
  const before = head(world);
  world.pullRequest.review("maintainer", "CHANGES_REQUESTED", "Please change it.");
  world.agent.on("feedback", (run) => void [run.usual(), run.draft("feedback-answers.md", "## 1: DONE\n\n* Done.\n")]);
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.pushedFiles(), world.pullRequest.isDraft]).toEqual([
    ["feedback"],
    ["src/issue-1.txt"],
    false,
  ]);
  expect(world.remote("merge-base", before, BRANCH)).toBe(before);
  expect(world.pullRequest.body).toContain(`passed at ${head(world).slice(0, 7)}`);
});

test("reports a check that passes at the second try as flaky, and pays for no fix", async () => {
  const world = await setUp({ settings: { check: ["true", "test ! -f src/issue-1.txt || ! mkdir ~/once"] } });
  await world.exits(0, "--once");
  expect([world.agent.steps(), row(world.pullRequests()[0], "`test")]).toEqual([
    FIVE_RUNS,
    ["passed", expect.stringContaining("flaky")],
  ]);
});

test("does not take a check that mends what it finds for flaky", async () => {
  const world = await setUp({ settings: { check: "test ! -f src/issue-1.txt || ! mkdir made", maxFixAttempts: 0 } });
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).not.toContain("flaky");
});

test("runs no two checks at once, in one process or in two", async () => {
  const check = "mkdir ~/port || echo clash >> ~/clashes; sleep 0.1; rmdir ~/port";
  const world = await setUp({ settings: { check, concurrency: 2 } });
  for (let i = 0; i < 3; i++) world.issue();
  await Promise.all([world.run("--once"), world.run("--once")]);
  expect([world.pullRequests().length, world.has("../home/clashes")]).toEqual([4, false]);
});

test("bounds a check that floods, edits and leaves a server, says so, and commits none of it", async () => {
  const check = "yes | head -c 30000000; echo y >> src/app.txt; echo x > report; sleep 600 & echo $! >> ~/servers";
  const world = await setUp({ settings: { check } });
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].body).toMatch(
    /printed 30 MB.*changed tracked files \(`src\/app.txt`\).*left a process running/s,
  );
  expect(world.pushedFiles().filter((path) => !path.startsWith(FOLDER))).toEqual(["src/issue-1.txt"]);
  expect(lines(world, "servers").filter(isRunning)).toEqual([]);
});

test("trusts no evidence that has been edited, and the dashboard says which is which", async () => {
  const world = await setUp({ settings: { maxFixAttempts: 0 } });
  world.agent.on("implement", (run) => void [run.usual(), run.write("src/new.txt", "BUG\n")]);
  await world.exits(0, "--issue", "1", "--until", "review");
  const { api } = await startDashboard(world);
  const shown = async () => (await api("file", { issue: "app/issue-1", name: "check.md" })).text;
  expect(await shown()).toMatch(/"table".*sh check.sh.*failed/);
  expect(await shown()).not.toMatch(/not evidence|seal/);

  const stored = ".auto-pr/.evidence/app+issue-1";
  for (const path of [`${FOLDER}/check.md`, ...world.list(stored).map((name) => `${stored}/${name}`)]) {
    world.write({ [path]: world.read(path).replace(/(passed"?: ?)false/g, "$1true") });
  }
  expect(await shown()).toContain("It is not evidence");
  await world.exits(1, "--issue", "1");
  expect(world.pullRequests()[0].body).toContain("**failed** at");
});

test("runs the check again when check.md is deleted", async () => {
  const world = await setUp({ settings: { check: "test -f ~/database", maxFixAttempts: 0 } });
  await world.exits(1, "--once");
  world.write({ "../home/database": "", [`${FOLDER}/check.md`]: null, [`${FOLDER}/pull-request.md`]: null });
  await world.exits(0, "--issue", "1");
  const [pullRequest] = world.pullRequests();
  expect([pullRequest.isDraft, row(pullRequest, "`test")]).toEqual([false, ["passed", "passed"]]);
});

test("marks the evidence as out of date after somebody's push, and makes it true again in the next round", async () => {
  const world = await withPullRequest();
  const checked = head(world).slice(0, 7);
  world.push(BRANCH, { "src/theirs.txt": "theirs\n" });
  await world.exits(0, "--once");
  expect([world.pullRequest.body, world.read(`${FOLDER}/check.md`)]).toEqual(
    Array(2).fill(expect.stringContaining(`**Out of date.** The branch has changed since ${checked}`)),
  );

  world.pullRequest.review("maintainer", "CHANGES_REQUESTED", "Please change it.");
  await world.exits(0, "--once");
  expect(world.pullRequest.body).not.toContain("**Out of date.**");
  expect(world.pullRequest.body).toMatch(new RegExp(`passed at ${head(world).slice(0, 7)}.*Review:.*out of date`, "s"));
});

test("does not call code green that passes only with the artifacts", async () => {
  const world = await setUp({ settings: { check: `test ! -f src/issue-1.txt -o -f ${FOLDER}/plan.md` } });
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).toContain("passed with the artifacts, but failed twice without them");
});
