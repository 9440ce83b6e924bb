import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { BRANCH, FAKE_SECRET, FOLDER, withPullRequest } from "../support/testing.js";

const REFRESH = ["--refresh", "--issue", "1"];
const isOnBase = (world, branch = BRANCH) => world.remote("rev-list", `${branch}..main`) === "";

async function behind(options) {
  const world = await withPullRequest(options);
  world.push("main", { "src/other.txt": "news\n" });
  return world;
}

async function inConflict(resolve, options) {
  const world = await withPullRequest(options);
  world.push("main", { "src/issue-1.txt": "hi\n" });
  world.agent.on("refresh", resolve);
  return Object.assign(world, { before: world.remote("rev-parse", BRANCH) });
}

const resolved = (run) => {
  run.write("src/issue-1.txt", "hi and hello\n");
  run.draft("refresh-summary.md", "**Status**: ADAPTED\n\nKept both.\n");
};

test("rebases a clean, green branch with no agent run, and keeps a reviewer's commit", async () => {
  const world = await behind();
  world.push(BRANCH, { "src/reviewer.txt": "mine\n" });
  expect(await world.exits(0, ...REFRESH)).toContain("UP-TO-DATE");

  const commit = world.remote("rev-parse", BRANCH);
  expect([isOnBase(world), world.agent.steps(), world.pushed("src/reviewer.txt")]).toEqual([true, [], "mine"]);
  expect(world.pullRequest.body).toContain(`passed at ${commit.slice(0, 7)}`);
  expect(world.git("rev-parse", BRANCH)).toBe(commit);
  expect(await world.exits(0, ...REFRESH)).toContain("already on main");
  expect(world.remote("rev-parse", BRANCH)).toBe(commit);
});

test("has the agent resolve a conflict, and continues the rebase itself", async () => {
  const world = await inConflict(resolved);
  expect(await world.exits(0, ...REFRESH)).toContain("ADAPTED");
  expect([isOnBase(world), world.agent.steps()]).toEqual([true, ["refresh"]]);
  expect(world.agent.runs[0].prompt).toContain("src/issue-1.txt");
  expect(world.pushed("src/issue-1.txt")).toBe("hi and hello");
  expect(world.read(`${FOLDER}/refresh-summary.md`)).toContain("Kept both.");
});

test("accepts an agent that finishes the rebase too", async () => {
  const world = await inConflict((run) => {
    run.write("src/issue-1.txt", "hi and hello\n");
    run.git("add", "src/issue-1.txt");
    run.git("-c", "core.editor=true", "rebase", "--continue");
    run.draft("refresh-summary.md", "## Status: ADAPTED\n");
  });
  await world.exits(0, ...REFRESH);
  expect([isOnBase(world), world.pushed("src/issue-1.txt")]).toEqual([true, "hi and hello"]);
});

const says = (status, action) => (run) => {
  action?.(run);
  run.draft("refresh-summary.md", `## Status: ${status}\n`);
};

test.each([
  ["says NEEDS-ATTENTION", says("NEEDS-ATTENTION"), "need a person"],
  ["leaves the markers", says("ADAPTED"), "Conflict markers are still in"],
  ["aborts the rebase", says("ADAPTED", (run) => run.git("rebase", "--abort")), "abandoned"],
  [
    "commits the markers, and then takes them out",
    says("ADAPTED", (run) => {
      run.git("commit", "--all", "-m", "Resolve");
      run.write("src/issue-1.txt", "hi and hello\n");
    }),
    "Conflict markers were committed",
  ],
])("pushes nothing, and exits 1, when the agent %s", async (_, script, reason) => {
  const world = await inConflict(script, { settings: { maxRetries: 1 } });
  expect(await world.exits(1, ...REFRESH)).toContain(reason);
  expect([world.remote("rev-parse", BRANCH), world.git("rev-parse", BRANCH)]).toEqual([world.before, world.before]);
  expect(world.read(`${FOLDER}/refresh-summary.md`)).toContain("NEEDS-ATTENTION");
  expect(world.git("worktree", "list").split("\n")).toHaveLength(1);
});

test("calls the agent when the check turns red, and gives up within a bound", async () => {
  const world = await withPullRequest({ settings: { maxFixAttempts: 2 } });
  world.push("main", { "check.sh": "! grep -rn hello src\n" });
  await world.exits(1, ...REFRESH);
  expect([isOnBase(world), world.agent.steps()]).toEqual([false, ["refresh"]]);
  expect(world.agent.runs[0].prompt).toContain("src/issue-1.txt:1:hello");

  world.agent.on(
    "refresh",
    says("ADAPTED", (run) => run.write("src/issue-1.txt", `hello ${run.number}\n`)),
  );
  await world.exits(1, ...REFRESH);
  expect([isOnBase(world), world.agent.runs.length]).toEqual([false, 3]);

  world.agent.on(
    "refresh",
    says("ADAPTED", (run) => run.write("src/issue-1.txt", "howdy\n")),
  );
  await world.exits(0, ...REFRESH);
  expect([isOnBase(world), world.pushed("src/issue-1.txt")]).toEqual([true, "howdy"]);
});

test("calls the agent when there is no check", async () => {
  const world = await behind({ settings: { check: false } });
  await world.exits(0, ...REFRESH);
  expect([isOnBase(world), world.agent.steps()]).toEqual([true, ["refresh"]]);
});

test("keeps a commit that is pushed during the refresh, even if the operator fetches it", async () => {
  let theirs;
  const world = await inConflict((run) => {
    theirs ??= world.push(BRANCH, { "src/reviewer.txt": "mine\n" });
    world.git("fetch", "--quiet");
    resolved(run);
  });
  expect(await world.exits(1, ...REFRESH)).toContain("somebody pushed");
  expect(world.remote("rev-parse", BRANCH)).toBe(theirs);

  await world.exits(0, ...REFRESH);
  expect([isOnBase(world), world.pushed("src/reviewer.txt")]).toEqual([true, "mine"]);
});

test("keeps what a person wrote in a merge commit", async () => {
  const world = await inConflict(resolved);
  const other = world.cloneAgain("--branch", BRANCH);
  world.gitIn(other, "merge", "--no-commit", "-X", "ours", "origin/main");
  world.write({ [`../${other.split("/").at(-1)}/src/issue-1.txt`]: "by hand\n" });
  world.gitIn(other, "commit", "--all", "-m", "Merge main");
  world.gitIn(other, "push", "--quiet");
  world.push("main", { "src/other.txt": "news\n" });

  await world.exits(0, ...REFRESH);
  expect([isOnBase(world), world.pushed("src/issue-1.txt"), world.agent.steps()]).toEqual([true, "by hand", []]);
});

test("pushes no secret that the agent adds", async () => {
  const world = await inConflict(says("ADAPTED", (run) => run.write("src/issue-1.txt", `${FAKE_SECRET}\n`)));
  expect(await world.exits(1, ...REFRESH)).toContain("holds a GitHub token");
  expect(world.remote("rev-parse", BRANCH)).toBe(world.before);
});

test("leaves everything as it was on a usage limit", async () => {
  const world = await inConflict(() => ending.usageLimit(Math.floor(Date.now() / 1000) + 3600));
  await world.exits(75, ...REFRESH);
  expect([world.remote("rev-parse", BRANCH), world.has(`${FOLDER}/paused.md`)]).toEqual([world.before, false]);
});

test("refreshes every pull request of its own, from a shallow clone that has never seen them", async () => {
  const world = await withPullRequest({}, (each) => each.issue());
  world.github.addPullRequest(world.repo, { headRefName: "somebody/issue-3" });
  world.push("main", { "src/other.txt": "news\n" });
  world.root = world.cloneAgain("--depth=1");
  expect(await world.exits(0, "--refresh")).toContain("Summary: 2 done");
  expect([isOnBase(world), isOnBase(world, "auto-pr/app/issue-2")]).toEqual([true, true]);
  expect(world.pullRequest.body).toContain("because people asked");
});

test("carries later annotations on top of a refresh from another machine", async () => {
  const world = await behind();
  const first = world.root;
  world.root = world.cloneAgain();
  await world.exits(0, ...REFRESH);
  const refreshed = world.remote("rev-parse", BRANCH);

  world.root = first;
  world.write({ [`${FOLDER}/plan-annotations.md`]: "A note." });
  await world.exits(0, "--issue", "1");
  expect(world.remote("merge-base", refreshed, BRANCH)).toBe(refreshed);
});

test("says so when there is no open pull request", async () => {
  const world = await behind();
  world.pullRequest.close();
  expect(await world.exits(1, ...REFRESH)).toContain("no open pull request");
  expect(await world.exits(0, "--refresh")).toContain("no open pull request");
});
