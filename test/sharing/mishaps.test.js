import { renameSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { claimsOn, everythingOn, machineIn } from "../support/machines.js";
import { BRANCH, FIVE_RUNS, FOLDER, setUp, twoMachines } from "../support/testing.js";
import { waitFor } from "../support/world.js";

async function withPrivateIssue() {
  const two = await twoMachines({ repos: [{ repo: "acme/secret", path: "." }] });
  two.world.github.addRepo("acme/secret", { isPrivate: true });
  two.world.github.addIssue("acme/secret", { title: "Project Zebra" });
  return two;
}

function claimElsewhere(world, number, until) {
  const message = JSON.stringify({ machine: "x", name: "the other", until, isKept: false });
  const commit = world.remote("commit-tree", "main^{tree}", "-m", message);
  world.remote("update-ref", `refs/auto-pr/claims/app/issue-${number}`, commit);
}

test("a private issue stays with its machine through an outage, and a reset that fails publishes nothing", async () => {
  const { world, a } = await withPrivateIssue();
  await a.exits(0, "--issue", "1", "--until", "plan");
  world.github.intercept = () => ({ status: 502, body: "Bad gateway" });
  await a.exits(75, "--issue", "1");
  expect(claimsOn(world)).toContain("secret/issue-1");
  a.git("switch", "--ignore-other-worktrees", "auto-pr/secret/issue-1");
  await a.exits(1, "--reset", "1");
  expect(everythingOn(world)).not.toMatch(/zebra/i);
});

test("a private issue's artifacts are retired once another machine has planned it anew", async () => {
  const { a, b } = await withPrivateIssue();
  await a.exits(0, "--issue", "1", "--until", "plan");
  await b.exits(0, "--issue", "1");
  expect(await a.exits(0, "--once")).toContain("retired/");
  expect([a.steps(), b.steps()]).toEqual([["research", "plan"], FIVE_RUNS]);
});

test("work from before `shared` outlasts another machine's look at it, and then the deletion of its branch", async () => {
  const world = await setUp();
  const a = machineIn(world);
  await a.exits(0, "--issue", "1", "--until", "plan-implementation");
  world.push("main", { "auto-pr.config.ts": world.read("auto-pr.config.ts").replace("{", '{"shared":true,') });
  a.git("pull", "--quiet");
  const b = machineIn(world);
  await b.exits(0, "--once");
  await a.exits(0, "--issue", "1", "--until", "implement");
  world.remote("branch", "-D", BRANCH);
  await b.exits(0, "--issue", "1");
  expect([world.agent.steps(), world.pushed("src/issue-1.txt")]).toEqual([FIVE_RUNS, "hello"]);
  expect(world.pullRequests()[0].body).toContain("$0.50");
});

test("a look from a machine with another identity leaves a worktree alone, and a shallow clone can go on", async () => {
  const { world, a, b } = await twoMachines({ commitArtifacts: false });
  b.git("config", "user.name", "Other");
  world.agent.on("implement", (run) => {
    if (run.number > 1) return run.usual();
    run.write("src/half.txt", "half\n");
    return ending.turnLimit();
  });
  await a.exits(1, "--once");
  a.write({ [`${a.worktree()}/src/mine.txt`]: "a person's mend\n" });
  await b.exits(0, "--once");
  expect(await a.exits(0, "--once")).not.toContain("warning");
  world.push("main", { "other.txt": "x\n" });
  await machineIn(world, { flags: ["--depth", "1"] }).exits(0, "--issue", "1");
  expect(world.pushedFiles()).toEqual(["src/half.txt", "src/issue-1.txt", "src/mine.txt"]);
});

test("a refresh that waits for approval stays with its machine, and frees the issue once it is pushed", async () => {
  const { world, a, b } = await twoMachines();
  a.write({ ".git/hooks/pre-push": "#!/bin/sh\nexit 0\n" });
  await a.exits(0, "--once");
  world.push("main", { "src/issue-1.txt": "theirs\n" });
  world.agent.on("refresh", (run) => {
    run.write("src/issue-1.txt", "both\n");
    run.write(".github/workflows/x.yml", "on: push");
    run.draft("refresh-summary.md", "## Status: ADAPTED\n");
  });
  expect(await b.exits(1, "--refresh", "--issue", "1")).toContain("its refresh has yet to be pushed");
  expect(claimsOn(world)).toContain("issue-1");
  await b.exits(0, "--refresh", "--issue", "1");
  a.git("fetch", "--quiet");
  expect(await a.exits(0, "--once")).not.toContain("warning");
  expect([claimsOn(world), b.steps(), a.git("rev-parse", BRANCH)]).toEqual([
    "",
    ["refresh"],
    world.remote("rev-parse", BRANCH),
  ]);
});

test("a runner pays for nothing more once its work cannot leave it", async () => {
  const { world } = await twoMachines();
  world.agent.on("implement", (run) => {
    run.write(".github/workflows/x.yml", "on: push");
    run.usual();
  });
  const runner = machineIn(world, { env: { GITHUB_ACTIONS: "true", GITHUB_RUN_ID: "7" } });
  expect(await runner.exits(1, "--once")).toContain("on a machine that lasts");
  expect([runner.steps().at(-1), claimsOn(world)]).toEqual(["implement", ""]);
});

test("a claim that is lost during the last step is no success, and a long-expired one is cleared away", async () => {
  const { world, a } = await twoMachines();
  world.agent.on("plan", (run) => {
    run.usual();
    claimElsewhere(world, 1, Date.now() + 600_000);
  });
  expect(await a.exits(1, "--issue", "1", "--until", "plan")).toContain("the other has taken it over");
  expect([a.has(`${FOLDER}/plan.md`), world.pushedFiles()]).toEqual([
    true,
    expect.not.arrayContaining([`${FOLDER}/plan.md`]),
  ]);
  claimElsewhere(world, 2, 1000);
  await a.exits(0, "--once");
  expect(claimsOn(world)).toBe("refs/auto-pr/claims/app/issue-1");
});

test("a machine whose claim goes while GitHub is slow to answer sends no further write", async () => {
  const { world, a } = await twoMachines({ claimMinutes: 0.05 });
  const writes = () => world.github.calls.filter(({ isWrite }) => isWrite).length;
  let sent;
  world.github.intercept = async ({ name }) => {
    if (name !== "CreatePullRequest") return;
    sent = writes();
    // A renewal that is under way may have the ref locked.
    await waitFor(() => {
      try {
        claimElsewhere(world, 1, Date.now() + 600_000);
        return true;
      } catch {
        return false;
      }
    });
    await sleep(3000);
  };
  expect(await a.exits(1, "--issue", "1")).toContain("the other has taken it over");
  expect([world.pullRequests().length, writes()]).toEqual([1, sent]);
});

test("work that cannot be pushed at Ctrl-C is said to be only here, and the same clone goes on with it", async () => {
  const { world, a } = await twoMachines();
  world.agent.on("implement", (run) => {
    if (run.number > 1) return run.usual();
    run.write("src/half.txt", "half\n");
    return ending.silent();
  });
  const first = a.start("--once");
  await waitFor(() => a.has(`${a.worktree()}/src/half.txt`));
  renameSync(world.bare, `${world.bare}.away`);
  const { code, output } = await first.stop("SIGINT");
  renameSync(`${world.bare}.away`, world.bare);
  expect([code, output]).toEqual([130, expect.stringContaining("its state was not pushed")]);

  await a.exits(0, "--once");
  expect([world.pushed("src/half.txt"), claimsOn(world)]).toEqual(["half", ""]);
  expect(a.steps()).toEqual([...FIVE_RUNS.slice(0, 4), ...FIVE_RUNS.slice(3)]);
});
