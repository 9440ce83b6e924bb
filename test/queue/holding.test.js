import { expect, test } from "vitest";
import { rivalAmong } from "../../scripts/auto-pr/queue/dependencies.ts";
import { PullRequestLimit } from "../../scripts/auto-pr/queue/limit.ts";
import { Queue } from "../../scripts/auto-pr/queue/queue.ts";
import { hostedIssue } from "../../scripts/auto-pr/work/job.ts";
import { emptyWorld, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const item = (id, isNew = true) => ({ kind: "labelled", issue: { id }, isNew });
const started = (output) => Array.from(output.matchAll(/#(\d+) fetch$/gm), ([, number]) => Number(number));

test.each([
  ["is still running", "b", undefined, false],
  ["has opened a pull request", "b", { state: "done" }, false],
  ["has opened a draft", "b", { state: "draft" }, false],
  ["has paused", "b", { state: "pause" }, true],
  ["was refused", "b", { state: "refused" }, true],
  ["has a pull request already", "a", undefined, true],
  ["has paused, with its pull request open", "a", { state: "pause" }, true],
])("with one of two pull requests open, and an issue that %s", (_, id, outcome, mayStart) => {
  const limit = new PullRequestLimit(2, new Set(["a"]));
  limit.count(id);
  if (outcome) limit.end(id, outcome);
  expect(!limit.objection(item("new"))).toBe(mayStart);
  expect(limit.objection(item("begun", false))).toBeUndefined();
});

test.each([
  [{ state: "pause" }, false],
  [{ state: "done", hasMerged: true }, true],
])("at the limit, an open pull request that ends as %o makes room: %s", (outcome, mayStart) => {
  const limit = new PullRequestLimit(1, new Set(["a"]));
  limit.end("a", outcome);
  expect(!limit.objection(item("new"))).toBe(mayStart);
});

test("counts what another machine has taken, and does not keep asking it about issues that cannot start", async () => {
  const poll = async () => ({
    ready: ["a", "b", "c"].map((id) => item(id)),
    limit: new PullRequestLimit(2, new Set()),
  });
  const asked = [];
  const stillFree = async (items) => asked.push(items) && items.slice(1);
  const queue = new Queue({ poller: { poll, stillFree } });
  await queue.fill();
  const running = [queue.take()];
  await queue.update(running);
  await queue.update(running);
  expect([queue.take(), asked.length]).toEqual([undefined, 1]);
});

test("starts no new issue beyond maxOpenPullRequests, and every command says the same", async () => {
  const world = await emptyWorld({ settings: { maxOpenPullRequests: 2, concurrency: 3 } });
  for (let i = 0; i < 4; i++) world.issue();
  // Neither of these is the tool's.
  world.remote("branch", "theirs", "main");
  world.github.addPullRequest(world.repo, { headRefName: "theirs" }).label("auto-pr");
  world.github.addPullRequest(world.repo, { headRefName: "auto-pr/app/issue-9", isCrossRepository: true });
  const reason = "maxOpenPullRequests is reached, with 2 pull requests open or under way";

  const preview = await world.exits(0, "--dry-run");
  expect(preview.match(/#\d(?= would be left alone: maxOpen)/g)).toEqual(["#3", "#4"]);
  expect(JSON.parse((await world.run("due")).stdout).map(({ id }) => id)).toEqual(["acme/app#1", "acme/app#2"]);
  const rows = JSON.parse((await world.run("status", "--json")).stdout);
  expect(rows.map(({ waitsFor }) => waitsFor)).toEqual([null, null, reason, reason]);

  const output = await world.exits(0, "--once");
  expect(started(output).sort()).toEqual([1, 2]);
  expect(output).toContain(`#3 left alone: ${reason}`);
  expect(output).toContain("Summary: 2 done, 2 left alone");

  expect(started(await world.exits(0, "--issue", "4", "--until", "fetch"))).toEqual([4]);
  world.write({ ".auto-pr/app/issue-4/paused.md": null });
  const loop = world.start(["--interval", "0.001"]);
  await waitFor(() => /Summary: 1 done.*Summary.*Summary/s.test(loop.output));
  const { output: later } = await loop.stop();
  expect([started(later), later.match(/#3 left alone/g).length]).toEqual([[], 1]);

  for (const each of world.pullRequests().slice(2, 4)) each.close();
  expect(started(await world.exits(0, "--until", "fetch"))).toEqual([3]);
});

const github = { repo: "acme/app", entries: [{ repo: "acme/tasks" }] };
const closer = (fields) => ({ repo: "acme/app", number: 9, headRefName: "fix", isCrossRepository: false, ...fields });
const OWN = { headRefName: "auto-pr/tasks/issue-1" };

test.each([
  ["a colleague's", [{}], true],
  ["one from a fork", [{ isCrossRepository: true }], true],
  ["one from a fork, named like the tool's", [{ ...OWN, isCrossRepository: true }], true],
  ["one in the issue's repository", [{ repo: "Acme/Tasks" }], true],
  ["the tool's, for another issue", [{ headRefName: "auto-pr/tasks/issue-2" }], true],
  ["one in an unrelated repository", [{ repo: "stranger/app" }], false],
  ["the tool's own", [OWN], false],
  ["a colleague's beside the tool's own", [{}, OWN], false],
])("whether an issue is left to a pull request: %s", (_, closers, isLeft) => {
  const issue = hostedIssue(github, github.entries[0], 1);
  expect(rivalAmong(closers.map(closer), github, issue) !== undefined).toBe(isLeft);
});

test("leaves an issue to the open pull request that closes it, unless it is named or has begun", async () => {
  const world = await setUp();
  for (let i = 0; i < 2; i++) world.issue();
  const theirs = (body, more) => world.github.addPullRequest(world.repo, { headRefName: "fix", body, ...more });
  const first = theirs("Fixes #1", { isDraft: true });
  theirs("Closes #2", { isCrossRepository: true });
  theirs("Closes #3").close("MERGED");

  const output = await world.exits(0, "--until", "fetch");
  expect(started(output)).toEqual([3]);
  expect(output).toMatch(/#1 left alone: the open pull request acme\/app#5001 already closes it; .* --issue 1$/m);
  expect(output).toContain("#2 warning: left alone: the open pull request acme/app#5002");

  expect(started(await world.exits(0, "--issue", "2", "--until", "fetch"))).toEqual([2]);
  world.write({ ".auto-pr/app/issue-2/paused.md": null });
  first.close();
  expect((await world.exits(0, "--dry-run")).match(/#\d(?= .*would run)/g)).toEqual(["#1", "#2"]);
});

test.each([
  ["closedByPullRequestsReferences", "#2"],
  ["blockedBy", "#1"],
])("goes by the other list on a server that lacks %s", async (field, held) => {
  const world = await setUp();
  world.issue({ blockedBy: [world.first] });
  world.github.addPullRequest(world.repo, { headRefName: "fix", body: "Fixes #1" });
  const errors = [{ message: `Field '${field}' doesn't exist on type 'Issue'` }];
  world.github.intercept = ({ query }) => (query?.includes(field) ? { body: { errors } } : undefined);
  expect((await world.exits(0, "--dry-run")).match(/#\d(?= would be left alone)/g)).toEqual([held]);
});
