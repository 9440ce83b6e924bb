import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../scripts/auto-pr/github/client.ts";
import { versionReader } from "../../scripts/auto-pr/github/versions.ts";
import { differ } from "../../scripts/auto-pr/queue/news.ts";
import { ending } from "../support/agent.js";
import { startGitHub, TOKEN } from "../support/github/server.js";
import { emptyWorld, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const settings = { watchSeconds: 0.02 };
const ci =
  (conclusion) =>
  ({ repo }) =>
    Object.assign(repo, { ci: () => [{ name: "test", conclusion }] });
const cycles = ({ output }) => output.split("Summary").length - 1;

/** Waits until the last five requests, all of them new, have been looks. */
function quiet({ github: { calls } }) {
  const before = calls.length;
  return waitFor(() => calls.length >= before + 5 && calls.slice(-5).every(({ name }) => name === "Versions"));
}

test.each([
  ["a new label", ({ other }) => other.label("auto-pr"), true],
  ["a comment on a labelled issue", ({ labelled }) => labelled.comment("ann", "Also this."), true],
  ["a comment on a watched issue", ({ watched }) => watched.comment("ann", "Also this."), true],
  ["an edit of a watched issue", ({ watched }) => watched.edit("ann", "Rather this."), true],
  ["a comment on a pull request", ({ pull }) => pull.comment("ann", "Why?"), true],
  ["a review", ({ pull }) => pull.review("ann", "APPROVED"), true],
  ["a merge", ({ pull }) => pull.close("MERGED"), true],
  ["green CI", ci("SUCCESS"), true],
  ["red CI", ci("FAILURE"), true],
  ["CI that starts", ci(undefined), false],
  ["checks that the token may not read", ({ repo }) => Object.assign(repo, { hidesChecks: true }), false],
  ["a comment on another issue", ({ other }) => other.comment("ann", "Hello."), false],
])("whether %s is news", async (_, change, isNews) => {
  const github = await startGitHub(() => "1".repeat(40));
  onTestFinished(github.close);
  const options = { url: `${github.url}/graphql`, mutationIntervalMs: 0, signal: new AbortController().signal };
  const client = await createClient({ ...options, findToken: async () => TOKEN });
  const repo = github.addRepo("acme/app", { bare: "nowhere" });
  const [labelled, watched, other] = [["Auto-PR"], [], []].map((labels) => github.addIssue("acme/app", { labels }));
  const pull = github.addPullRequest(repo, { headRefName: "a" });
  pull.label("auto-pr");
  const lists = ["issues", "pullRequests"].map((of) => ({ repo: "acme/app", of, labels: ["auto-pr"] }));
  const read = versionReader(client, lists);
  const look = () => read([watched.number, 999].map((number) => ({ repo: "acme/app", number })));
  // The first learns how the label is spelled.
  const [, before] = [await look(), await look()];
  change({ repo, labelled, watched, other, pull });
  expect(differ(before, await look(), [])).toBe(isNews);
  expect([github.invalid, github.calls.map(({ points }) => points)]).toEqual([[], [1, 1, 1]]);
});

test("starts at once for a label, one set during a cycle and a review, and then rests", async () => {
  const world = await emptyWorld({ settings });
  world.agent.on("review", (run) => {
    if (run.number === 1) world.issue();
    run.usual();
  });
  const loop = world.start([]);
  await quiet(world);
  expect(cycles(loop)).toBe(1);
  world.issue();
  await waitFor(() => world.pullRequests().length === 2);
  await quiet(world);
  world.pullRequests()[0].thread("maintainer", "Say more.");
  await loop.says("the review comments are answered");
  await quiet(world);
  expect((await loop.stop()).code).toBe(143);
});

test("is not kept cycling by an issue that fails, or by looks that fail", async () => {
  const world = await setUp({ settings });
  // Each attempt changes the issue, as its status does.
  let attempts = 0;
  world.github.intercept = ({ name }) => {
    if (name !== "Issue") return undefined;
    attempts++;
    world.first.touch();
    return { body: { errors: [{ type: "FORBIDDEN", message: "No." }] } };
  };
  const loop = world.start([]);
  await quiet(world);
  expect([attempts, cycles(loop)]).toEqual([2, 2]);

  world.github.intercept = ({ name }) => (name === "Versions" ? { status: 404, body: { message: "No." } } : undefined);
  await quiet(world);
  world.first.comment("maintainer", "Try now.");
  world.github.intercept = undefined;
  await loop.says("#1 research");
  expect(loop.output.match(/warning: news may wait for the next cycle/g)).toHaveLength(1);
});

test.each([
  ["for a usage limit", [], () => ending.usageLimit(Math.ceil(Date.now() / 1000) + 3600)],
  ["that --limit sets", ["--limit", "1"], () => ending.turnLimit()],
])("does not look during the wait %s", async (_, args, research) => {
  const world = await setUp({ settings: { watchSeconds: 0.001 } });
  world.issue();
  world.agent.on("research", research);
  const loop = world.start(args);
  await loop.says("next cycle at");
  // A look would have been due at once, and comes well before another process has started and ended.
  await world.exits(0, "status");
  expect([cycles(loop), world.github.calls.filter(({ name }) => name === "Versions").length]).toEqual([1, 1]);
});
