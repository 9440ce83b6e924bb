// Whatever happens round a pull request, only its own commits move, it is still cared for, and no second one opens.
import { expect, test } from "vitest";
import { machineIn } from "../support/machines.js";
import { BRANCH, GREEN, said, setUp, withPullRequest } from "../support/testing.js";

const MERGING = { merge: { when: "green" } };

function withUnreleased(world) {
  world.remote("branch", "release", "main");
  world.push("main", { "src/unreleased.txt": "not yet\n" });
}

const filesOn = (world, branch) => world.remote("ls-tree", "--name-only", branch, "src/").split("\n");

async function untilMerged(world, machine = world) {
  world.repo.ci = GREEN;
  for (let i = 0; i < 3 && world.pullRequest.state === "OPEN"; i++) await machine.exits(0, "--once");
  expect(world.pullRequest.state).toBe("MERGED");
}

test.each([
  ["says where it began", (body) => body],
  ["is the first release's", (body) => body.replace(/<!-- auto-pr:began .* -->/, "")],
])("a retargeted pull request that %s merges only its own commits", async (_, rewrite) => {
  const world = await withPullRequest({ settings: MERGING }, withUnreleased);
  world.push(BRANCH, { "src/theirs.txt": "a reviewer's\n" });
  Object.assign(world.pullRequest, { baseRefName: "release", body: rewrite(world.pullRequest.body) }).touch();
  await untilMerged(world, machineIn(world));
  expect(filesOn(world, "release")).toEqual(["src/app.txt", "src/issue-1.txt", "src/theirs.txt"]);
  expect(world.agent.runs).toEqual([]);
});

test.each(["it began on", "a person merged in"])(
  "commits that %s, and that were taken off the base, do not come back",
  async (how) => {
    const world = await withPullRequest({ settings: MERGING }, how === "it began on" ? withUnreleased : undefined);
    if (how !== "it began on") {
      withUnreleased(world);
      const other = world.cloneAgain("--branch", BRANCH);
      world.gitIn(other, "merge", "--no-edit", "origin/main");
      world.gitIn(other, "push", "--quiet");
    }
    world.remote("branch", "--force", "main", "release");
    await untilMerged(world);
    expect(filesOn(world, "main")).toEqual(["src/app.txt", "src/issue-1.txt"]);
  },
);

test("a renamed base costs no push", async () => {
  const world = await withPullRequest();
  const head = world.pullRequest.head();
  world.remote("branch", "--move", "main", "trunk");
  world.repo.defaultBranch = "trunk";
  world.push("trunk", { "src/new.txt": "new\n" });
  Object.assign(world.pullRequest, { baseRefName: "trunk" }).touch();
  await world.exits(0, "--once");
  expect([world.pullRequest.head(), world.pullRequest.body]).toEqual([
    head,
    expect.stringMatching(/auto-pr:began \w+ trunk /),
  ]);
});

test("work that began on another base opens with only its own commits", async () => {
  const world = await setUp();
  withUnreleased(world);
  await world.exits(0, "--issue", "1", "--until", "implement");
  world.configure({ mainBranch: "release" });
  await world.exits(0, "--issue", "1");
  expect(world.pullRequests()[0].baseRefName).toBe("release");
  expect(filesOn(world, BRANCH)).toEqual(["src/app.txt", "src/issue-1.txt"]);
});

test("a new branchPrefix is for work that has not been pushed, and loses no pull request", async () => {
  const world = await withPullRequest();
  world.issue({ number: 2 });
  await world.exits(0, "--issue", "2", "--until", "implement");
  world.configure({ branchPrefix: "bot/" });
  await world.exits(0, "--issue", "2");
  expect(world.agent.steps().filter((step) => step === "implement")).toHaveLength(1);
  expect(world.branches()).toEqual([BRANCH, "bot/app/issue-2", "main"]);

  const other = machineIn(world);
  other.write({ "auto-pr.config.ts": world.read("auto-pr.config.ts").replace("bot/", "feature/") });
  for (const machine of [world, other]) {
    // The other has an account of its own.
    if (machine === other) for (const each of world.first.comments) each.viewerDidAuthor = false;
    for (const each of world.pullRequests()) each.thread("maintainer", "Be politer.");
    world.first.label("auto-pr");
    await machine.exits(0, "--once");
    await machine.exits(0, "--once");
  }
  expect(world.pullRequests().map(({ threads }) => threads.flatMap((each) => said(each, "reply")).length)).toEqual([
    2, 2,
  ]);
  expect(world.branches()).toEqual([BRANCH, "bot/app/issue-2", "main"]);
});

test("a renamed repository's pull request is still cared for, and gets no second one", async () => {
  const world = await withPullRequest();
  world.github.rename(world.repo, "acme/shop");
  world.configure({ repos: [{ repo: "acme/shop" }] });
  const thread = world.pullRequest.thread("maintainer", "Be politer.");
  await world.exits(0, "--once");
  expect([said(thread, "reply").length, world.branches(), world.pullRequests().length]).toEqual([
    1,
    [BRANCH, "main"],
    1,
  ]);
});

test("a person's second pull request from the same branch is left alone", async () => {
  const world = await withPullRequest({}, withUnreleased);
  const theirs = world.github.addPullRequest(world.repo, {
    headRefName: BRANCH,
    baseRefName: "release",
    body: "A backport.",
  });
  const thread = world.pullRequest.thread("maintainer", "Be politer.");
  await world.exits(0, "--once");
  expect([said(thread, "reply").length, theirs.body]).toEqual([1, "A backport."]);
});
