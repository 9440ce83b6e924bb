import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { TOKEN } from "../support/github/server.js";
import { listen } from "../support/loopback.js";
import { emptyWorld, FIVE_RUNS, FOLDER, setUp } from "../support/testing.js";
import { waitFor, writeFiles } from "../support/world.js";

const inSeconds = (seconds) => String(Math.ceil(Date.now() / 1000) + seconds);
const spent = (seconds) => ({ "x-ratelimit-remaining": "0", "x-ratelimit-reset": inSeconds(seconds) });
const errors = (error) => ({ errors: [error] });
const SECONDARY = { message: "You have exceeded a secondary rate limit." };

const LIMITS = [
  ["a 200 with RATE_LIMITED", (s) => ({ headers: spent(s), body: errors({ type: "RATE_LIMITED", message: "No." }) })],
  ["a 403 with no points left", (s) => ({ status: 403, headers: spent(s), body: { message: "Forbidden" } })],
  ["a 403 with retry-after", (s) => ({ status: 403, headers: { "retry-after": `${s}` }, body: SECONDARY })],
  ["a 429 with retry-after", (s) => ({ status: 429, headers: { "retry-after": `${s}` }, body: SECONDARY })],
];

/** Answers the first `times` calls of that name with the fault. */
function failing(world, name, times, fault) {
  let left = times;
  world.github.intercept = (call, answer) => (call.name === name && left-- > 0 ? fault(answer) : undefined);
}

test.each(LIMITS)("waits out %s if it is short, and postpones if it is long", async (_, limit) => {
  const world = await setUp();
  failing(world, "Labelled", 1, () => limit(3600));
  expect(await world.exits(75, "--once")).toMatch(/rate limit[\s\S]*Until:/);
  expect(world.github.calls).toHaveLength(1);

  failing(world, "Labelled", 1, () => limit(1));
  await world.exits(0, "--until", "fetch");
  expect(world.github.calls[2].at - world.github.calls[1].at).toBeGreaterThanOrEqual(990);
});

test.each([
  ["a 403 that names no time", { status: 403, body: SECONDARY }],
  ["was submitted too quickly", { body: errors({ type: "UNPROCESSABLE", message: "was submitted too quickly" }) }],
])("postpones the pull request on %s, and opens it later", async (_, fault) => {
  const world = await setUp();
  failing(world, "CreatePullRequest", 1, () => fault);
  await world.exits(75, "--once");
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.agent.steps()]).toEqual([1, FIVE_RUNS]);
});

test("gets past a 5xx, a dropped connection, a page of HTML and a server's error on every kind of call", async () => {
  const world = await setUp();
  const faults = [
    { status: 502, body: "<html>Bad gateway</html>" },
    "drop",
    { body: "<html>Sign in to the hotel's network</html>" },
    { body: errors({ message: "Something went wrong while executing your query." }) },
    { headers: { "content-type": "application/json" }, body: '{"data": {' },
    { body: {} },
  ];
  let given = 0;
  world.github.intercept = ({ name }) => {
    const isOdd = world.github.calls.filter((call) => call.name === name).length % 2 === 1;
    return isOdd ? faults[given++ % faults.length] : undefined;
  };
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.agent.steps(), world.first.labelNames()]).toEqual([1, FIVE_RUNS, []]);
});

test.each([
  ["a 502", { status: 502, body: "Bad gateway" }],
  ["no answer", "drop"],
])("adopts a pull request that was made behind %s", async (_, fault) => {
  const world = await setUp();
  failing(world, "CreatePullRequest", 1, (answer) => answer().then(() => fault));
  expect(await world.exits(0, "--once")).toContain("/pull/5001");
  expect(world.github.calls.filter((call) => call.name === "CreatePullRequest")).toHaveLength(1);
});

test("never reads an error as there being no pull request", async () => {
  const world = await setUp();
  const body = { data: { repository: null }, ...errors({ type: "FORBIDDEN", message: "Resource not accessible" }) };
  failing(world, "PullRequests", 99, () => ({ body }));
  expect(await world.exits(1, "--once")).toContain("Resource not accessible");
  expect([world.agent.runs, world.github.calls.filter((call) => call.isWrite)]).toEqual([[], []]);
});

test("outlives an outage, which --once reports with 75", async () => {
  const world = await setUp();
  world.github.intercept = () => ({ status: 503, body: "Unicorn" });
  expect(await world.exits(75, "--once")).toContain("GitHub cannot be reached");

  const started = world.start([]);
  await started.says("next cycle at");
  world.github.intercept = undefined;
  await started.says("done: https");
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
});

test("goes on with the agent's steps through an outage", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    world.github.intercept = () => "drop";
    run.usual();
  });
  await world.exits(75, "--once");
  expect([world.agent.steps(), world.has(`${FOLDER}/paused.md`)]).toEqual([FIVE_RUNS, false]);
  world.github.intercept = undefined;
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.agent.steps()]).toEqual([1, FIVE_RUNS]);
});

test("works on the other repositories when one is missing", async () => {
  const repos = ["acme/gone", "acme/app"].map((repo) => ({ repo, path: "." }));
  const world = await setUp({ settings: { repos } });
  expect(await world.exits(1, "--once")).toContain("acme/gone failed: its issues cannot be read");
  expect(world.pullRequests()).toHaveLength(1);
});

test.each([
  ["closed", (issue) => issue.close(), "the issue was closed"],
  ["unlabelled", (issue) => issue.unlabel("auto-pr"), "was taken off"],
])("stops at the next step when the issue is %s meanwhile, and starts no such issue", async (_, change, reason) => {
  const world = await setUp();
  const second = world.issue();
  world.agent.on("plan", (run) => {
    for (const issue of [world.first, second]) change(issue);
    run.usual();
  });
  expect(await world.exits(0, "--once")).toContain(reason);
  expect([world.agent.steps(), world.has(`${FOLDER}/plan.md`)]).toEqual([["research", "plan"], true]);
});

test("keeps the pull request, and warns, when labels may not be changed", async () => {
  const world = await setUp();
  world.repo.refusesLabels = true;
  expect(await world.exits(0, "--once")).toContain("the label could not be moved");
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.agent.steps()]).toEqual([1, FIVE_RUNS]);
});

test("paces its writes", async () => {
  const world = await setUp({ settings: { mutationIntervalMs: 400, concurrency: 2 } });
  world.issue();
  await world.exits(0, "--once");
  const times = world.github.calls.filter((call) => call.isWrite).map((call) => call.at);
  expect(times.length).toBeGreaterThan(2);
  for (const [i, at] of times.slice(1).entries()) expect(at - times[i]).toBeGreaterThanOrEqual(395);
});

test("pages through issues and labels, whatever the label's letter case", async () => {
  const world = await emptyWorld({ settings: { ignoreLabels: ["label-149"] } });
  for (let i = 0; i < 130; i++) world.issue({ labels: ["Auto-PR"] });
  world.issue({ labels: ["Auto-PR", ...Array.from({ length: 150 }, (_, i) => `label-${i}`)] });
  const output = await world.exits(0, "--dry-run", "--limit", "1");
  expect(output.match(/^acme\/app#\d+ /gm)).toHaveLength(131);
  expect(output).toContain("#131 would be left alone: it has the label label-149");
});

test("goes through a proxy, unless NO_PROXY says otherwise", async () => {
  const world = await setUp();
  const { port } = new URL(world.github.url);
  const proxy = await listen(() => {});
  onTestFinished(proxy.close);
  const asked = [];
  proxy.server.on("connect", (request, socket) => {
    asked.push(request.url);
    const upstream = connect(port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    for (const end of [socket, upstream]) end.on("error", () => {});
    socket.pipe(upstream).pipe(socket);
  });
  Object.assign(world.env, { http_proxy: proxy.url, NO_PROXY: "127.0.0.1" });
  await world.exits(0, "--dry-run");
  expect(asked).toEqual([]);

  delete world.env.NO_PROXY;
  expect(await world.exits(0, "--dry-run")).toContain("would run");
  await waitFor(() => asked.length > 0);
  expect(asked[0]).toBe(`127.0.0.1:${port}`);
});

test("speaks to Enterprise Server, with its token or gh's, and does without its missing fields", async () => {
  const world = await setUp();
  Object.assign(world.env, {
    GITHUB_API_URL: `${world.github.url}/api/v3`,
    GH_ENTERPRISE_TOKEN: TOKEN,
    GH_TOKEN: "no",
  });
  failing(world, "Issues", 99, () => ({ body: errors({ message: "Field 'blockedBy' doesn't exist on type" }) }));
  expect(await world.exits(0, "--dry-run")).toContain("would run");
  expect(new Set(world.github.calls.map((call) => call.path))).toEqual(new Set(["/api/graphql"]));

  Object.assign(world.env, { GH_ENTERPRISE_TOKEN: "", GH_TOKEN: "" });
  writeFiles(world.bin, { gh: `#!/bin/sh\n[ "$*" = "auth token --hostname github.invalid" ] && echo ${TOKEN}\n` });
  expect(await world.exits(0, "--dry-run")).toContain("would run");
});
