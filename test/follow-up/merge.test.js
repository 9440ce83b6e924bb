import { expect, test } from "vitest";
import { BRANCH, GREEN, said, withPullRequest } from "../support/testing.js";

async function green(when, { prepare, ...settings } = {}) {
  const world = await withPullRequest({ settings: { merge: { when }, ...settings } }, prepare);
  world.repo.ci = GREEN;
  world.repo.permissions.colleague = "WRITE";
  return world;
}

/** Expects a cycle to merge nothing, and returns what it printed. */
async function holds(world) {
  const output = await world.exits(0, "--once");
  expect(world.pullRequest.state, output).toBe("OPEN");
  return output;
}

async function merges(world) {
  const output = await world.exits(0, "--once");
  expect(world.pullRequest.state, output).toBe("MERGED");
}

test("closes the issue, removes its branches and starts the issue that waited for it", async () => {
  const world = await green("green", { prepare: (each) => each.issue({ body: "depends: #1" }) });
  world.repo.closesNoIssues = true;
  world.pullRequest.title = "Fixes #2 for @bob";
  await merges(world);
  expect([world.first.state, world.pullRequest.mergeMethod]).toEqual(["CLOSED", "SQUASH"]);
  expect(world.remote("log", "-1", "--format=%B", "main")).toBe(
    "Fixes #\u200B2 for @\u200Bbob (#5001)\n\nCloses acme/app#1",
  );
  expect([world.branches(), world.git("branch", "--list", BRANCH)]).toEqual([["auto-pr/app/issue-2", "main"], ""]);
  expect(world.pushed("src/issue-1.txt", "auto-pr/app/issue-2")).toBe("hello");
});

test("tidies up after a person's merge, but keeps a commit that was pushed after it", async () => {
  const world = await green("never");
  await holds(world);
  world.merge(world.pullRequest);
  const late = world.push(BRANCH, { "src/late.txt": "late\n" });
  expect(await world.exits(0, "--once")).toContain(`kept origin/${BRANCH}`);
  expect([world.first.state, world.remote("rev-parse", BRANCH)]).toEqual(["CLOSED", late]);
  expect(await world.exits(0, "--once")).toContain("nothing to do");
});

test("takes only checks that are there, readable, finished and passed for green", async () => {
  const world = await green("green", { followUp: { checks: false } });
  const also = (check) => () => [...GREEN(), check];
  const notGreen = [
    undefined,
    () => [{ name: "test", conclusion: "SKIPPED" }],
    also({ name: "slow" }),
    also({ name: "lint", conclusion: "FAILURE" }),
    also({ name: "lint", conclusion: "CANCELLED" }),
    also({ context: "deploy", state: "EXPECTED" }),
  ];
  for (const ci of notGreen) {
    world.repo.ci = ci;
    world.pullRequest.touch();
    await holds(world);
  }
  Object.assign(world.repo, { ci: GREEN, hidesChecks: true });
  expect(await holds(world)).toContain("may not read its checks");
  world.repo.hidesChecks = false;
  await merges(world);
});

test("waits for a slow check to register beside a fast one", async () => {
  const world = await green("green");
  let startedAt;
  world.repo.ci = () => {
    startedAt ??= Date.now() - 26_000;
    const fast = { name: "fast", conclusion: "SUCCESS", startedAt: new Date(startedAt).toISOString() };
    return Date.now() - startedAt < 29_500 ? [fast] : [fast, { name: "slow" }];
  };
  expect(await holds(world)).toContain("not green: CI / slow");
});

test("merges no draft, and nothing against a trusted reviewer or the branch's rules", async () => {
  const world = await green("green", { followUp: { reviews: false } });
  const { pullRequest, repo } = world;
  pullRequest.isDraft = true;
  expect(await holds(world)).toContain("not ready");
  pullRequest.isDraft = false;

  const thread = pullRequest.thread("colleague", "Why?");
  expect(await holds(world)).toContain("unresolved");
  thread.isResolved = true;

  pullRequest.review("colleague", "CHANGES_REQUESTED");
  pullRequest.review("colleague", "COMMENTED");
  expect(await holds(world)).toContain("changes are requested");
  pullRequest.review("colleague", "APPROVED");

  repo.isBlocked = true;
  expect(await holds(world)).toContain("rules block it");
  repo.isBlocked = false;

  pullRequest.thread("stranger", "No!");
  pullRequest.review("stranger", "CHANGES_REQUESTED");
  await merges(world);
});

test("wants a trusted approval of this very commit, and keeps it by not pushing when merely behind", async () => {
  const world = await green("approved");
  world.pullRequest.review("colleague", "APPROVED");
  const head = world.push(BRANCH, { "src/later.txt": "later\n" });
  world.pullRequest.review("stranger", "APPROVED");
  expect(await holds(world)).toContain("not approved");

  world.pullRequest.review("colleague", "APPROVED");
  world.push("main", { "src/other.txt": "news\n" });
  await merges(world);
  expect(world.pullRequest.head()).toBe(head);
});

test("does not merge what is green alone but red on the newest base", async () => {
  const world = await green("green");
  world.push("main", { "check.sh": "! grep -rn hello src\n" });
  world.agent.on("refresh", (run) => {
    run.write("src/issue-1.txt", "howdy\n");
    run.draft("refresh-summary.md", "Status: ADAPTED");
  });
  await holds(world);
  await merges(world);
  expect(world.pushed("src/issue-1.txt", "main")).toBe("howdy");
});

test.each([
  ["a push", "MergePullRequest", (world) => world.push(BRANCH, { "src/late.txt": "BUG\n" })],
  [
    "an objection from somebody who has spoken only on the issue",
    "Checks",
    (world) => world.pullRequest.review("colleague", "CHANGES_REQUESTED"),
    1,
  ],
  ["a new base", "Checks", (world) => world.push("main", { "check.sh": "false\n" }), 2],
])("merges nothing that it has not judged, when %s comes at the last moment", async (_, name, change, nth = 1) => {
  const world = await green("green");
  world.first.comment("colleague", "Thanks!");
  let left = nth;
  world.github.intercept = (call) => void (call.name === name && --left === 0 && change(world));
  expect(await holds(world)).toContain("not merged");
});

test("uses the merge queue, within a bound", async () => {
  const world = await green("green", { maxRetries: 0 });
  world.repo.hasMergeQueue = true;
  await holds(world);
  await holds(world);
  expect(world.github.calls.filter(({ name }) => /queue|merge/i.test(name)).map(({ name }) => name)).toEqual([
    "EnqueuePullRequest",
  ]);
  world.pullRequest.comment("maintainer", "/auto-pr stop");
  await holds(world);
  expect(world.pullRequest.isInMergeQueue).toBe(false);
  world.pullRequest.comment("maintainer", "/auto-pr continue");
  expect(await world.exits(1, "--once")).toContain("merge queue has dropped");
});

test("/auto-pr merge waits for green, outlives a clean refresh and a fresh clone, and lapses with a push", async () => {
  const world = await green("never");
  const { pullRequest, repo } = world;
  repo.ci = () => [{ name: "slow" }];
  pullRequest.comment("maintainer", "/auto-pr merge");
  world.push(BRANCH, { "src/one.txt": "one\n" });
  await holds(world);
  pullRequest.comment("maintainer", "/auto-pr merge");
  await holds(world);
  world.push(BRANCH, { "src/two.txt": "two\n" });
  repo.ci = GREEN;
  await holds(world);
  const answers = ["newer than your request", "will be merged", "has moved on"];
  expect(said(pullRequest, "ack")).toEqual(answers.map((text) => expect.stringContaining(text)));

  pullRequest.comment("maintainer", "/auto-pr merge");
  world.push("main", { "src/other.txt": "news\n" });
  repo.requiresCurrent = true;
  await holds(world);
  world.root = world.cloneAgain();
  await merges(world);
});

test("obeys a command in a review, and keeps the rest of it as feedback", async () => {
  const world = await green("green");
  world.pullRequest.review("maintainer", "COMMENTED", "This breaks login.\n\n/auto-pr stop");
  await holds(world);
  world.pullRequest.review("maintainer", "COMMENTED", "/auto-pr continue");
  await holds(world);
  expect([said(world.pullRequest, "ack").length, world.agent.steps()]).toEqual([2, ["feedback"]]);
  expect(world.agent.runs[0].prompt).not.toContain('name="comment 2"');
});

test("takes no request to merge for a commit that was made before it but pushed after it", async () => {
  const world = await green("never");
  world.pullRequest.comment("maintainer", "/auto-pr merge");
  world.repo.committedAt.set(world.push(BRANCH, { "src/late.txt": "late\n" }), "2020-01-01T00:00:00Z");
  const startedAt = world.pullRequest.touch();
  world.repo.ci = () => [{ ...GREEN()[0], startedAt }];
  await holds(world);
  expect(said(world.pullRequest, "ack")).toEqual([expect.stringContaining("Not merging")]);
});

test("pauses when GitHub refuses the merge for good", async () => {
  const world = await green("green");
  world.repo.refusesSquash = true;
  await world.exits(1, "--once");
  expect(said(world.first, "paused")).toEqual([expect.stringContaining("Squash merges are not allowed")]);
});
