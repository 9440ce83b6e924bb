import { expect, test } from "vitest";
import { emptyWorld, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const order = (output) => Array.from(output.matchAll(/#(\d+) fetch$/gm), ([, number]) => Number(number));
const labelled = (...labels) => ({ labels: ["auto-pr", ...labels] });

test("goes by priority and then by age, within --limit, and passes over ignored labels", async () => {
  const world = await emptyWorld({ settings: { ignoreLabels: ["wontfix"] } });
  for (const labels of [[], ["p2"], ["P0"], ["p0", "WontFix"], [], ["p2", "p1"], ["p2"]])
    world.issue(labelled(...labels));
  expect(order(await world.exits(0, "--until", "fetch", "--limit", "2"))).toEqual([3, 6]);
  expect(order(await world.exits(0, "--until", "fetch"))).toEqual([2, 7, 1, 5]);
});

test("leaves out what is below minPriority", async () => {
  const world = await emptyWorld({ settings: { minPriority: "p1" } });
  for (const labels of [[], ["p2"], ["p1"], ["p0"]]) world.issue(labelled(...labels));
  expect(order(await world.exits(0, "--until", "fetch"))).toEqual([4, 3]);
});

test("makes an issue wait while one that it depends on is open, and reports a cycle", async () => {
  const world = await emptyWorld();
  const [open, closed] = [world.issue({ labels: [] }), world.issue({ labels: [] })];
  closed.close();
  world.issue({ body: "depends: #2, #1" });
  world.issue({ blockedBy: [closed, open] });
  world.issue({ body: "Depends on: #2\n\n`depends: #1`", blockedBy: [closed] });
  const sixth = world.issue({ body: "depends: #7" });
  world.issue({ blockedBy: [sixth] });
  world.issue({ body: "depends: #999" });

  const output = await world.exits(0, "--until", "fetch");
  expect(order(output)).toEqual([5]);
  expect(output).toContain("#3 left alone: it waits for acme/app#1");
  expect(output).toContain("cycle of dependencies: acme/app#6 → acme/app#7 → acme/app#6");
  expect(output).toContain("acme/app#999, which cannot be found");

  open.close();
  expect(order(await world.exits(0, "--until", "fetch"))).toEqual([3, 4]);
});

test("runs `concurrency` issues at once, and fills a free slot while a slow issue goes on", async () => {
  const world = await emptyWorld();
  for (let i = 0; i < 4; i++) world.issue();
  let [running, most] = [0, 0];
  world.agent.on("*", async (run) => {
    most = Math.max(most, ++running);
    if (run.issue === "issue-1") await waitFor(() => world.pullRequests().length === 3);
    else await waitFor(() => world.agent.runs.some((each) => each.issue === "issue-1"));
    run.usual();
    running--;
  });
  expect(await world.exits(0, "--once", "--concurrency", "2")).toContain("Summary: 4 done");
  expect(most).toBe(2);
  expect(world.pullRequests().at(-1).headRefName).toBe("auto-pr/app/issue-1");
});

test("picks up an issue that is labelled while another is still running", async () => {
  const world = await setUp({ settings: { concurrency: 2 } });
  world.agent.on("research", async (run) => {
    if (run.issue === "issue-1") {
      world.issue();
      await waitFor(() => world.pullRequests().length === 1);
    }
    run.usual();
  });
  await world.start(["--interval", "0.01"]).says("Summary: 2 done");
  expect(world.pullRequests().map((each) => each.headRefName)).toEqual(["auto-pr/app/issue-2", "auto-pr/app/issue-1"]);
});

test("spends two requests on an idle cycle of ten repositories, and says each thing once", async () => {
  const repos = Array.from({ length: 10 }, (_, i) => ({ repo: `acme/part-${i}`, path: "." }));
  const world = await emptyWorld({ settings: { repos, ignoreLabels: ["later"] } });
  for (const { repo } of repos) world.github.addRepo(repo);
  world.github.addIssue("acme/part-1", labelled("later"));
  world.github.addIssue("acme/part-2", { labelledBy: "stranger" });
  const started = world.start(["--interval", "0.001"]);
  await waitFor(() => started.output.split("Summary").length > 6);
  const { output } = await started.stop();

  const names = world.github.calls.map((call) => call.name);
  expect(new Set(names.slice(names.indexOf("Labelled", 1)))).toEqual(new Set(["Labelled", "Watched"]));
  expect(names.length - names.indexOf("Labelled", 1)).toBeLessThanOrEqual(2 * output.split("Summary").length);
  expect([output.match(/the label later/g).length, output.match(/stranger/g).length]).toEqual([1, 1]);
});

test.each([
  ["packs a clone that has many of its branches, and loses no ref and no stray object", undefined, true],
  ["leaves a clone unpacked if git's housekeeping is turned off in it", ["gc.auto", "0"], false],
])("%s", async (_name, setting, isPacked) => {
  const world = await setUp();
  if (setting) world.git("config", ...setting);
  for (let number = 100; number < 150; number++) world.git("branch", `auto-pr/app/issue-${number}`);
  const stray = world.git("commit-tree", "HEAD^{tree}", "-m", "On no branch");
  const refs = world.git("for-each-ref").split("\n");

  await world.exits(0, "--once");
  expect(world.pullRequests()).toHaveLength(1);
  expect(world.has(".git/refs/heads/auto-pr/app/issue-100")).toBe(!isPacked);
  expect(world.list(".git/objects/pack").length > 0).toBe(isPacked);
  expect(world.git("for-each-ref").split("\n")).toEqual(expect.arrayContaining(refs));
  expect(world.git("cat-file", "-t", stray)).toBe("commit");
});

test("goes on with a clone that cannot be packed", async () => {
  const world = await setUp();
  for (let number = 100; number < 150; number++) world.git("branch", `auto-pr/app/issue-${number}`);
  world.git("config", "repack.packKeptObjects", "not a boolean");
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.list(".git/objects/pack")]).toEqual([1, []]);
});
