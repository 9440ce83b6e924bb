import { expect, test } from "vitest";
import { essenceOf } from "../../scripts/auto-pr/follow-up/ci.ts";
import { writeQueue } from "../../scripts/auto-pr/github/writes.ts";
import { ending } from "../support/agent.js";
import { firstRelease } from "../support/release.js";
import { FOLDER, GREEN, said, setUp, withPullRequest } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const MERGES = { merge: { when: "green" } };
const red = (attempt, text = "mirror answered 503") => [
  { name: "test", conclusion: "FAILURE", attempt, log: `${text} after 1.${attempt}s\n##[error]Exit 1` },
];

/** A pull request whose CI is red, for a reason that the agent does not mend. */
async function withRedCi(settings, ci = () => red(1)) {
  const world = await withPullRequest({ settings });
  world.agent.on("fix", () => ending.finished("The mirror is down."));
  world.repo.ci = ci;
  return world;
}

const sent = (world) => world.github.calls.filter(({ name }) => name === "Rerun").length;

test("has the failed jobs run again once when the agent changes nothing, waits for them, and merges", async () => {
  const others = [
    { name: "lint", conclusion: "FAILURE" },
    { name: "docs", conclusion: "FAILURE", run: 2 },
  ];
  const world = await withRedCi(MERGES, () => [...red(1), ...others]);
  expect(await world.exits(0, "--once")).toContain("the failed jobs run again");
  world.root = world.cloneAgain();
  expect(await world.exits(0, "--once")).toContain("being run again");
  world.repo.ci = () => [...GREEN(), ...others.map((each) => ({ ...each, conclusion: "SUCCESS", attempt: 2 }))];
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.github.reruns, world.pullRequest.state]).toEqual([["fix"], [1, 2], "MERGED"]);
  expect(said(world.first, "paused")).toEqual([]);
});

test("pays for another failure but not for the same, and for one more run when a person goes on", async () => {
  const world = await withRedCi();
  await world.exits(0, "--once");
  world.repo.ci = () => red(2, "no space left");
  await world.exits(1, "--once");
  expect([world.agent.runs.length, said(world.first, "paused")]).toEqual([
    2,
    [expect.stringMatching(/nothing to change[\s\S]*still red[\s\S]*The mirror is down[\s\S]*lifts by itself/)],
  ]);

  world.repo.ci = GREEN;
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect([world.first.labelNames(), said(world.first, "status")[0].includes("paused")]).toEqual([[], false]);
  expect(JSON.parse((await world.run("status", "--json")).stdout)).toMatchObject([{ state: "pr-open" }]);

  world.repo.ci = () => red(4);
  await world.exits(1, "--once");
  expect(world.agent.runs.length).toBe(2);
  world.first.comment("maintainer", "/auto-pr continue");
  await world.exits(1, "--once");
  expect([world.agent.runs.length, sent(world)]).toEqual([3, 1]);
});

test("pauses if the token may not run jobs again, rests cheaply, and merges after a person's re-run", async () => {
  const world = await withRedCi({ ...MERGES, shared: true });
  world.repo.refusesReruns = true;
  expect(await world.exits(1, "--once")).toMatch(/HTTP 403[\s\S]*write Actions[\s\S]*The mirror is down/);
  await world.exits(0, "--once");
  world.github.calls.length = 0;
  await world.exits(0, "--once");
  expect(world.github.calls.map(({ name }) => name)).toEqual(["Labelled", "Watched", "Issues"]);

  world.repo.ci = GREEN;
  world.root = world.cloneAgain();
  expect(await world.exits(0, "due")).toContain('"id":"acme/app#1"');
  expect(await world.exits(0, "--dry-run")).toContain("would lift the pause, since CI is green; would run merge");
  await world.exits(0, "--once", "--only", "acme/app#1");
  expect([world.agent.steps(), world.pullRequest.state]).toEqual([["fix"], "MERGED"]);
});

test("pauses for a check of another service, and the running loop goes on when it is green", async () => {
  const world = await withRedCi(MERGES, () => [{ context: "deploy", state: "FAILURE" }]);
  world.start(["--interval", "0.01"]);
  await waitFor(() => said(world.first, "paused").length > 0);
  world.repo.ci = GREEN;
  await waitFor(() => world.pullRequest.state === "MERGED");
  expect([world.agent.steps(), sent(world)]).toEqual([["fix"], 0]);
  expect(said(world.first, "paused")).toEqual([expect.stringContaining("Only jobs of GitHub Actions")]);
});

test.each(["a crash", "no answer"])("asks only once after %s, and does not wait for ever", async (fault) => {
  const world = await withRedCi();
  const running = world.start(["--once"]);
  world.github.intercept = ({ name }) => {
    if (name === "Rerun" && fault === "a crash") running.kill("SIGKILL");
    return name === "Rerun" ? "drop" : undefined;
  };
  await running.ended;
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  const file = `${FOLDER}/follow-up.md`;
  world.write({ [file]: world.read(file).replace(/\bat: \d+/, `at: ${Date.now() - 11 * 60_000}`) });
  expect(await world.exits(1, "--once")).toContain("did not start again within 10 minutes");
  expect([world.agent.steps(), sent(world)]).toEqual([["fix"], 1]);
});

test("asks later when a rate limit turns the request away", async () => {
  const world = await withRedCi();
  const limited = { status: 403, headers: { "retry-after": "600" }, body: { message: "secondary rate limit" } };
  world.github.intercept = ({ name }) => (name === "Rerun" ? limited : undefined);
  await world.exits(75, "--once");
  world.github.intercept = undefined;
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.github.reruns, said(world.first, "paused")]).toEqual([["fix"], [1], []]);
});

test("paces and guards a request to the REST API like any other write", async () => {
  const times = [];
  const send = async () => {
    times.push(Date.now());
    return {};
  };
  const write = writeQueue({ send, post: send }, 50, new AbortController().signal);
  const results = await Promise.allSettled([
    write({ path: "/a", repeatable: false }),
    write({ field: "closeIssue", input: {}, repeatable: true }),
    write({ path: "/b", repeatable: false, guard: () => Promise.reject(new Error("the claim is lost")) }),
  ]);
  expect(results.map(({ status }) => status)).toEqual(["fulfilled", "fulfilled", "rejected"]);
  expect([times.length, times[1] - times[0] >= 45]).toEqual([2, true]);
});

test("keeps a stop that was given while it was paused for CI", async () => {
  const world = await withRedCi({ ...MERGES, maxFixAttempts: 0 });
  await world.exits(1, "--once");
  world.pullRequest.comment("maintainer", "/auto-pr stop");
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  expect(await world.exits(0, "status")).toContain("maintainer stopped it");
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect([world.pullRequest.state, world.first.labelNames()]).toEqual(["OPEN", ["auto-pr:paused"]]);
});

test("lifts the first release's pause with no new attempts, unless somebody stopped it", async () => {
  const world = await setUp({ throughBin: true, settings: { maxFixAttempts: 1 } });
  const command = firstRelease(world);
  const old = () => world.start(["--once"], { command }).ended;
  await old();
  world.repo.ci = () => red(1);
  world.agent.on("fix", (run) => run.write("src/issue-1.txt", "tried\n"));
  await old();
  await old();
  const stop = world.first.comment("maintainer", "/auto-pr stop");
  await old();
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  expect(world.first.labelNames()).toEqual(["auto-pr:paused"]);

  stop.body = "Never mind.";
  world.first.touch();
  expect(await world.exits(0, "--dry-run")).toContain("would lift the pause");
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect(world.first.labelNames()).toEqual([]);
  world.repo.ci = () => red(2);
  expect(await world.exits(1, "--once")).toContain("CI is red after 1 fix attempt");
  expect(world.agent.runsOf("fix")).toHaveLength(1);
});

test.each([
  ["at 2026-01-01T10:00:01.5Z, 10:00:01", "at 2026-01-02T11:30:59.7Z, 11:30:59", true],
  ["took 950ms (0.9 s)", "took 1m3.5s (63 seconds)", true],
  ["request id: Ab3x, job 30000000001, 9f8e7d6c", "request id: Zz9, job 30000000002, 1a2b3c4d", true],
  ["10.0.0.1:4001 /tmp/aB3/x", "10.0.0.27:5002 /tmp/zQ/x", true],
  ["Region: east\n##[group]Run make\nok a\nok b", "Region: west\n##[group]Run make\nok b\nok a", true],
  ["expected 3, got 4", "expected 3, got 5", false],
  ["a.js:10:4 failed", "a.js:12:4 failed", false],
  ["2 suites failed", "3 suites failed", false],
])("%j and %j are the same failure: %s", (one, other, isSame) => {
  expect(essenceOf(one) === essenceOf(other)).toBe(isSame);
});
