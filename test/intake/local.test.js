import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { emptyWorld } from "../support/testing.js";

const IMPORT = ["import", "plan.md", "--local", "--quick", "--yes"];

async function offline(plan, options) {
  const world = await emptyWorld({ moreFiles: { "plan.md": plan }, ...options });
  world.git("remote", "remove", "origin");
  delete world.env.GH_TOKEN;
  world.folderOf = (slug) => world.list(".auto-pr/local").find((name) => name.startsWith(`${slug}-`));
  world.branchOf = (slug) => `auto-pr/local/${world.folderOf(slug)}`;
  world.done = () => world.agent.runs.splice(0).map(({ issue, step }) => `${issue.slice(0, -7)} ${step}`);
  return world;
}

test("runs tasks in order on their dependencies' code, goes on as it says, and repeats nothing", async () => {
  const world = await offline("- [ ] (depends: a, b) Top\n- [ ] [id: a] Left\n- [ ] [id: b] Right\n");
  const paused = await world.exits(0, ...IMPORT, "--until", "plan-implementation");
  expect(paused).toMatch(/local\/top-\w+ skipped: it waits for local\/left-\w+, local\/right-/);
  expect(world.done()).toEqual(["left quick-plan", "right quick-plan"]);

  let seen;
  world.agent.on("quick-plan", (run) => {
    seen = readdirSync(join(run.cwd, "src"));
    run.usual();
  });
  await world.exits(0, .../Go on: +node \S+ (.*)/.exec(paused)[1].split(" "));
  expect(seen).toEqual(["app.txt", `${world.folderOf("left")}.txt`, `${world.folderOf("right")}.txt`]);
  const review = world.agent.runsOf("review").at(-1).prompt;
  expect([review.includes("+++ b/src/top-"), review.includes("+++ b/src/left-")]).toEqual([true, false]);
  expect(world.done().join()).toBe(
    "left implement,left review,right implement,right review,top quick-plan,top implement,top review",
  );

  // One is renamed, one is ticked though its branch is not merged, and one is new.
  world.write({ "plan.md": "- [ ] [id: b] Renamed\n- [x] [id: a] Left\n- [ ] (depends: a) New\n- [ ] Top\n" });
  await world.exits(0, ...IMPORT, "--until", "plan-implementation");
  expect([world.done(), seen]).toEqual([["new quick-plan"], ["app.txt", `${world.folderOf("left")}.txt`]]);
  expect([world.github.calls, world.git("status", "--porcelain", "--branch")]).toEqual([[], "## main\n M plan.md"]);
});

test("holds a task back while a dependency is red or two conflict, and starts it once they are mended", async () => {
  const world = await offline("- [ ] [id: a] Left\n- [ ] [id: b] Right\n- [ ] (depends: a, b) Top\n", {
    settings: { maxFixAttempts: 0 },
  });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/app.txt", run.issue.startsWith("right") ? "BUG\n" : `${run.issue}\n`);
  });
  expect(await world.exits(1, ...IMPORT)).toMatch(/needs attention[\s\S]*skipped: it waits for local\/right-\w+\n/);
  expect(world.done().filter((run) => run.startsWith("top"))).toEqual([]);

  const [left, right] = ["left", "right"].map(world.branchOf);
  // Switching here and back takes the artifacts of that branch out of their folder.
  world.git("switch", left);
  world.git("switch", right);
  world.write({ "src/app.txt": "mended\n" });
  world.git("commit", "-am", "Mend");
  world.git("switch", "main");

  const output = await world.exits(1, ...IMPORT);
  expect(output).toContain("restored the artifacts that git removed");
  expect(output).toContain(`${right} conflicts with ${left}`);
  expect(output).toMatch(/src\/app\.txt[\s\S]*merge auto-pr\/local\/left-/);
  expect([world.done(), world.git("worktree", "list").split("\n").length]).toEqual([[], 1]);

  for (const [, command] of output.matchAll(/ {3}git (worktree .*|-C .*)/g)) {
    world.git(...command.replace("merge", "merge -X ours").split(" "));
  }
  await world.exits(0, ...IMPORT);
  expect(world.done()).toEqual(["top quick-plan", "top implement", "top review"]);
  expect(world.git("branch", "--merged", world.branchOf("top"), "--list", "auto-pr/*").split("\n")).toHaveLength(3);
});

const CHAIN = "- [ ] [id: a] Left\n- [ ] (depends: a) Top\n";

test("builds on a ticked task that a person has polished, and says so when it leaves out one that is half done", async () => {
  const plan = "- [ ] [id: a] Left\n- [ ] [id: b] Right\n- [ ] (depends: a, b) Top\n";
  const world = await offline(plan);
  await world.exits(0, ...IMPORT, "--limit", "1");
  await world.exits(0, ...IMPORT, "--until", "implement");
  world.git("switch", world.branchOf("left"));
  world.write({ "src/app.txt": "polished\n" });
  world.git("commit", "-am", "Polish");
  world.git("switch", "main");

  world.write({ "plan.md": plan.replaceAll("[ ] [id", "[x] [id") });
  const output = await world.exits(0, ...IMPORT);
  expect(world.git("show", `${world.branchOf("top")}:src/app.txt`)).toBe("polished");
  expect(world.git("ls-tree", world.branchOf("top"), "src/")).not.toContain("right");
  expect(output).toContain(`${world.branchOf("right")} is left out`);
});

test("does not take a red task for done because its branch was deleted", async () => {
  const world = await offline(CHAIN, { settings: { maxFixAttempts: 0 } });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/app.txt", "BUG\n");
  });
  await world.exits(1, ...IMPORT);
  world.git("branch", "-D", world.branchOf("left"));
  world.done();

  const output = await world.exits(1, ...IMPORT);
  expect(output).toMatch(/failed: it did not end well, and its branch is gone.*tick it.*skipped: it waits/s);
  expect([world.done(), world.git("branch")]).toEqual([[], "* main"]);
  await world.exits(0, .../--reset local\/[\w-]+/.exec(output)[0].split(" "));
  world.agent.on("implement", (run) => run.usual());
  expect(await world.exits(0, ...IMPORT)).toContain("2 done");
});

test("warns of a finished task whose text or dependency has changed", async () => {
  const world = await offline(CHAIN);
  await world.exits(0, ...IMPORT);
  expect(await world.exits(0, ...IMPORT)).not.toContain("warning");
  const [left, top] = ["left", "top"].map((slug) => `local/${world.folderOf(slug)}`);

  world.write({ "plan.md": CHAIN.replace("Top", "Top — in blue") });
  expect(await world.exits(0, ...IMPORT)).toMatch(new RegExp(`its text in plan.md has changed.*--reset ${top}`));

  await world.exits(0, "--reset", left);
  expect(await world.exits(0, ...IMPORT)).toContain(`it finished before ${left}, which it depends on`);
  expect(await world.exits(0, ...IMPORT)).toContain(`auto-pr/${left} has commits that auto-pr/${top} lacks`);
});

test("does not pay again for a renamed task whose branch was tried out", async () => {
  const world = await offline("- [ ] [id: a] Left\n");
  await world.exits(0, ...IMPORT);
  world.done();
  world.git("switch", world.branchOf("left"));
  world.git("switch", "main");
  world.write({ "plan.md": "- [ ] [id: a] Renamed\n" });
  await world.exits(0, ...IMPORT);
  expect([world.done(), world.list(".auto-pr/local").length]).toEqual([[], 1]);
});

test("says to delete a squash-merged branch that conflicts with the base, and then starts", async () => {
  const world = await offline(CHAIN);
  await world.exits(0, ...IMPORT, "--limit", "1");
  const left = world.branchOf("left");
  world.git("merge", "--squash", left);
  world.write({ [`src/${world.folderOf("left")}.txt`]: "polished\n" });
  world.git("commit", "-am", "Left");
  expect(await world.exits(1, ...IMPORT)).toContain(`If ${left} is on main already, as after a squash, delete it`);
  world.git("branch", "-D", left);
  expect(await world.exits(0, ...IMPORT)).toContain("1 done");
});
