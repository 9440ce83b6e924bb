// Where worktrees lie, and what becomes of them when the tool, the setting or the clone changes.
import { cpSync, existsSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { machineIn } from "../support/machines.js";
import { firstRelease } from "../support/release.js";
import { FIVE_RUNS, FOLDER, setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const UNTIL_REVIEW = ["--issue", "1", "--until", "implement"];
const FORMER = ".auto-pr/.worktrees/app/issue-1";

async function pausedWithWork(options) {
  const world = await setUp(options);
  world.said = await world.exits(0, ...UNTIL_REVIEW);
  world.write({ [`${world.worktree()}/src/mine.txt`]: "mine\n" });
  return world;
}

async function finishesWithWork(world) {
  const output = await world.exits(0, "--issue", "1");
  expect([world.pushed("src/mine.txt"), world.agent.steps()]).toEqual(["mine", FIVE_RUNS]);
  expect(world.git("worktree", "list").split("\n")).toHaveLength(1);
  return output;
}

test("lies outside the clone, where the pause and status say, and goes with its scratch directory", async () => {
  const world = await pausedWithWork();
  const path = world.worktree();
  expect(path.startsWith(join(world.home, ".local/state/auto-pr/"))).toBe(true);
  for (const text of [world.said, world.read(`${FOLDER}/paused.md`), await world.exits(0, "status")]) {
    expect(text).toContain(path);
  }
  expect(JSON.parse(await world.exits(0, "status", "--json"))[0].worktree).toBe(path);
  expect(JSON.stringify(world.first.comments.map(({ body }) => body))).not.toContain(world.home);

  world.agent.on("review", (run) => {
    writeFiles(run.env.AUTO_PR_SCRATCH, { "try.txt": "BUG\n" });
    run.usual();
  });
  await finishesWithWork(world);
  expect([readdirSync(dirname(path)), world.pushedFiles().join()]).toEqual([[], expect.not.stringContaining("try")]);
  expect(JSON.parse(await world.exits(0, "status", "--json"))[0].worktree).toBe(null);
});

test("takes over what the first release left in the clone, with its work and its submodule, and checks again", async () => {
  const world = await setUp({ settings: { check: 'git -C lib status && echo "$PWD" >> ~/checks' } });
  world.git("submodule", "--quiet", "add", world.url, "lib");
  world.git("commit", "--quiet", "-m", "Add a submodule");
  world.git("push", "--quiet");
  expect((await world.start(UNTIL_REVIEW, { command: firstRelease(world) }).ended).code).toBe(0);
  world.write({ [`${FORMER}/src/mine.txt`]: "mine\n" });
  expect(JSON.parse(await world.exits(0, "status", "--json"))[0].worktree).toBe(join(world.root, FORMER));

  // The issue is paused, so this cycle does nothing else with it.
  expect(await world.exits(0, "--once")).toContain(`is now ${world.worktree()}/`);
  expect(world.has(".auto-pr/.worktrees")).toBe(false);
  await finishesWithWork(world);
  expect(world.read("../home/checks").trim().split("\n").at(-1)).toBe(`${world.worktree()}.clean`);
});

test("follows a clone that is moved, and runs setup again in its new place", async () => {
  const world = await pausedWithWork({ settings: { setup: 'echo "$PWD" >> ~/setups' } });
  const old = world.worktree();
  renameSync(world.root, `${world.root} (moved)`);
  world.root += " (moved)";
  await finishesWithWork(world);
  expect([existsSync(dirname(dirname(old))), world.read("../home/setups").replace(/.*\.clean\n/g, "")]).toEqual([
    false,
    `${old}\n${world.worktree()}\n`,
  ]);
});

test("follows the setting, which starts at the clone", async () => {
  const world = await pausedWithWork();
  world.configure({ worktrees: "../trees" });
  await finishesWithWork(world);
  expect(world.agent.runs.at(-1).cwd).toBe(join(world.top, "trees/app/issue-1"));
});

const hasOtherDisk = existsSync("/dev/shm") && statSync("/dev/shm").dev !== statSync("/tmp").dev;

test.runIf(hasOtherDisk)("moves to another file system", async () => {
  const world = await pausedWithWork();
  const [old, elsewhere] = [world.worktree(), mkdtempSync("/dev/shm/auto-pr-")];
  onTestFinished(() => rmSync(elsewhere, { recursive: true }));
  world.env.XDG_STATE_HOME = elsewhere;
  await finishesWithWork(world);
  expect([existsSync(old), world.agent.runs.at(-1).cwd.startsWith(elsewhere)]).toEqual([false, true]);
});

test("stays with the original when the clone is copied", async () => {
  const world = await pausedWithWork();
  const original = world.worktree();
  cpSync(world.root, `${world.root}-copy`, { recursive: true });
  world.root += "-copy";
  await world.exits(0, "--issue", "1");
  expect(world.gitIn(original, "status", "--porcelain")).toBe("?? src/mine.txt");
});

test("is never touched by another clone that has the same setting", async () => {
  const world = await setUp({ settings: { worktrees: "../trees" } });
  await world.exits(0, ...UNTIL_REVIEW);
  for (const args of [UNTIL_REVIEW, ["--reset", "1"]]) {
    expect(await machineIn(world).exits(2, ...args)).toContain("is a worktree of another clone");
  }
  await world.exits(0, "--issue", "1");
});

test("goes to the backups when a new clone stands where its own was", async () => {
  const world = await pausedWithWork();
  rmSync(world.root, { recursive: true });
  world.gitIn(world.top, "clone", "--quiet", world.url, world.root);
  const backup = /its files are now in (\S+)/.exec(await world.exits(0, "--issue", "1", "--until", "fetch"))[1];
  expect(world.read(`${backup}worktree/src/mine.txt`)).toBe("mine\n");
});

test("is announced when its clone is gone, and deleted 30 days later", async () => {
  const world = await pausedWithWork();
  const [path, other] = [world.worktree(), machineIn(world)];
  world.first.close();
  rmSync(world.root, { recursive: true });
  expect(await other.exits(0, "--once")).toContain(`${path}/ is left from a clone that was at ${world.root}.`);
  expect(existsSync(`${path}/src/mine.txt`)).toBe(true);

  const longAgo = new Date(Date.now() - 31 * 24 * 3600_000);
  utimesSync(`${path}.scratch/.abandoned`, longAgo, longAgo);
  await other.exits(0, "--once");
  expect(existsSync(dirname(dirname(path)))).toBe(false);
});

test("says what to do, and starts nothing, when worktrees cannot be made", async () => {
  const world = await setUp();
  // Root may write to a read-only directory, but nobody can write below a file.
  world.env.XDG_STATE_HOME = join(world.root, "check.sh");
  expect(await world.exits(1, "--once")).toMatch(/worktrees cannot be made in .*\n.*ENOTDIR.*\n.*XDG_STATE_HOME/);
  world.configure({ worktrees: ".." });
  expect(await world.exits(2, "--once")).toContain("holds the clone's own files");
  expect([world.has(".auto-pr"), world.agent.runs]).toEqual([false, []]);
});
