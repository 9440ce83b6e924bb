import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { mergeFiles, mergeRuns } from "../../scripts/auto-pr/sharing/merge.ts";
import { claimsOn, machineIn } from "../support/machines.js";
import { fc, holds } from "../support/property.js";
import { FIVE_RUNS, FOLDER, said, setUp } from "../support/testing.js";
import { waitFor, writeFiles } from "../support/world.js";

const CLAIM = "refs/auto-pr/claims/app/issue-1";
const claimOf = (world) => JSON.parse(world.remote("log", "-1", "--format=%s", CLAIM));

test.for([
  { clones: 3, concurrency: 1, issues: 2 },
  { clones: 2, concurrency: 3, issues: 5 },
])("of $clones machines that start together, with concurrency $concurrency, one does each issue", async (given) => {
  const world = await setUp({ settings: { shared: true, concurrency: given.concurrency } });
  for (let i = 1; i < given.issues; i++) world.issue();
  const machines = Array.from({ length: given.clones }, () => machineIn(world));
  await Promise.all(machines.map((machine) => machine.exits(0, "--once")));
  for (let number = 1; number <= given.issues; number++) {
    expect(world.agent.runs.filter((run) => run.issue === `issue-${number}`).map(({ step }) => step)).toEqual(
      FIVE_RUNS,
    );
  }
  expect([world.pullRequests().length, claimsOn(world)]).toEqual([given.issues, ""]);
});

test("a claim is renewed during a run; once it has expired it is taken over, and its holder can push nothing", async () => {
  const world = await setUp({ settings: { shared: true, claimMinutes: 0.05 } });
  const [a, b] = [machineIn(world), machineIn(world)];
  const frozen = a.start("--once");
  let renewals = 0;
  let isFrozen = false;
  world.agent.on("implement", async (run) => {
    run.usual();
    if (run.number > 1) return;
    run.write("src/issue-1.txt", "from the sleeper\n");
    for (; renewals < 2; renewals++) {
      const { until } = claimOf(world);
      await waitFor(() => claimOf(world).until > until);
    }
    frozen.kill("SIGSTOP");
    isFrozen = true;
  });
  try {
    await waitFor(() => isFrozen);
    await waitFor(() => claimOf(world).until + 1000 < Date.now());
    await b.exits(0, "--once");
  } finally {
    frozen.kill("SIGCONT");
  }
  const [refs, writes] = [world.remote("for-each-ref"), world.github.calls.filter(({ isWrite }) => isWrite).length];
  const { code, output } = await frozen.ended;
  expect([code, output]).toEqual([0, expect.stringContaining("has taken it over")]);
  expect(world.remote("for-each-ref")).toBe(refs);
  expect(world.github.calls.filter(({ isWrite }) => isWrite)).toHaveLength(writes);
  expect(b.runs().map(({ step }) => step)).toEqual(["implement", "review"]);
  expect([world.pushed("src/issue-1.txt"), said(world.first, "status").length]).toEqual(["hello", 1]);

  const [, backup] = /what was here is kept in (\S+)/.exec(await a.exits(0, "--once"));
  const kept = backup.startsWith("refs/")
    ? a.git("show", `${backup}:src/issue-1.txt`)
    : a.read(`${backup}worktree/src/issue-1.txt`);
  expect(kept).toContain("from the sleeper");
  expect(a.has(`${FOLDER}/pull-request.md`)).toBe(true);
});

test("a machine that was killed takes up its own claim at once", async () => {
  const world = await setUp({ settings: { shared: true } });
  const started = world.start(["--once"]);
  world.agent.on("plan", (run) => (run.number === 1 ? started.stop("SIGKILL").then(() => sleep(0)) : run.usual()));
  await started.ended;
  await world.exits(0, "--once");
  expect(world.agent.steps()).toEqual(["research", "plan", ...FIVE_RUNS.slice(1)]);
});

test("a remote that refuses claims, or a state of a later version, costs no run", async () => {
  const world = await setUp({ settings: { shared: true } });
  const tree = world.remote("rev-parse", "main^{tree}");
  world.remote(
    "update-ref",
    "refs/auto-pr/state/app/issue-1",
    world.remote("commit-tree", tree, "-m", '{"version":99}'),
  );
  expect(await world.exits(1, "--issue", "1")).toContain("Upgrade auto-pr");
  expect(claimsOn(world)).toBe("");
  writeFiles(world.bare, { "hooks/pre-receive": "#!/bin/sh\necho branches only\nexit 1\n" });
  expect(await world.exits(1, "--issue", "1")).toMatch(/does not take the claim.*branches only/s);
  expect(world.agent.runs).toEqual([]);
});

test("joining two folders loses nothing that was written here, and doing it twice changes nothing", () => {
  const text = fc.option(fc.constantFrom("one\n", "one\ntwo\n", "three\n"), { nil: undefined });
  const files = fc
    .record({ "plan.md": text, "plan-annotations.md": text, "paused.md": text })
    .map((all) => JSON.parse(JSON.stringify(all)));
  holds(files, files, files, fc.boolean(), (base, local, remote, isOverruled) => {
    const { files: merged, displaced } = mergeFiles({ base, local, remote }, isOverruled);
    for (const [name, here] of Object.entries(local)) {
      const added = here.split("\n").filter((line) => line && !base[name]?.includes(line));
      if (!displaced.includes(name)) for (const line of added) expect(merged[name]).toContain(line);
    }
    expect(displaced).not.toContain("plan-annotations.md");
    expect(mergeFiles({ base: remote, local: merged, remote }, false).files).toEqual(merged);
  });
});

test("runs are joined by their ids, and those that a reset took away stay away", () => {
  const [old, own, other] = [{ id: "old" }, { id: "own", outcome: "finished", costUsd: 1 }, { id: "other" }];
  expect(mergeRuns({ base: [old], local: [old, own], remote: [other, { id: "own" }] })).toEqual([other, own]);
});
