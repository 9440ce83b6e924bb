import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { claimsOn, everythingOn } from "../support/machines.js";
import { BRANCH, FAKE_SECRET, FIVE_RUNS, FOLDER, said, twoMachines } from "../support/testing.js";
import { waitFor, writeFiles } from "../support/world.js";

const STATE = "refs/auto-pr/state/app/issue-1";

test.for([true, false])("another machine goes on from a pause, with commitArtifacts %s", async (commitArtifacts) => {
  const { world, a, b } = await twoMachines({ commitArtifacts });
  await a.exits(0, "--issue", "1", "--until", "plan");
  expect(world.remote("show", `${STATE}:paused.md`)).toContain("the plan is ready");
  expect(world.branches().includes(BRANCH)).toBe(commitArtifacts);
  expect(await b.exits(0, "--once")).toContain("it is paused");

  b.write({ [`${FOLDER}/plan-annotations.md`]: "From B.\n" });
  a.write({ [`${FOLDER}/plan-annotations.md`]: "From A, unsent.\n" });
  await b.exits(0, "--issue", "1", "--until", "implement");
  expect(b.steps()).toEqual(["plan-annotations", "plan-implementation", "implement"]);

  await a.exits(0, "status");
  expect(a.read(`${FOLDER}/plan.md`)).toContain("From B.");
  expect(a.read(`${FOLDER}/plan-annotations.md`)).toBe("From A, unsent.\n");
  a.write({ [`${FOLDER}/plan-annotations.md`]: null, [`${FOLDER}/paused.md`]: null });
  expect(await a.exits(0, "--once")).not.toContain("warning");
  expect(a.steps()).toEqual(["research", "plan", "review"]);
  expect(world.pullRequests()).toHaveLength(1);
  expect(world.pullRequests()[0].body).toContain("6 agent runs");
  expect(world.pushed("src/issue-1.txt")).toBe("hello");
  expect(world.pushedFiles().includes(`${FOLDER}/plan.md`)).toBe(commitArtifacts);
  expect(said(world.first, "status")).toHaveLength(1);
  expect([claimsOn(world), a.git("status", "--porcelain"), b.git("status", "--porcelain")]).toEqual(["", "", ""]);
});

test("a budget counts every machine's runs, and a reset reaches them all", async () => {
  const { world, a, b } = await twoMachines({ budget: { perIssueUsd: 0.3 } });
  await a.exits(0, "--issue", "1", "--until", "plan");
  expect(await b.exits(1, "--issue", "1")).toContain("the budget is spent: $0.30 of $0.30");
  expect(b.steps()).toEqual(["plan-implementation"]);

  await b.exits(0, "--reset", "1");
  await a.exits(0, "--issue", "1", "--until", "research");
  expect(a.steps()).toEqual(["research", "plan", "research"]);
  expect(world.pushedFiles()).toEqual([`${FOLDER}/initial-ramblings.md`, `${FOLDER}/research.md`]);
});

test("what an interrupted run left uncommitted is continued on another machine", async () => {
  const { world, a, b } = await twoMachines();
  let found;
  world.agent.on("implement", (run) => {
    if (run.number === 2) {
      found = [run.git("status", "--porcelain", "src"), run.read("plan-implementation.md")];
      return run.usual();
    }
    run.write("src/half.txt", "half\n");
    run.tick(1);
    return ending.silent();
  });
  const first = a.start("--once");
  await waitFor(() => world.agent.runsOf("implement").length > 0);
  expect(await b.exits(1, "--issue", "1")).toContain("is working on it");
  const [row] = JSON.parse((await b.run("status", "--json")).stdout);
  expect(row).toMatchObject({ state: "working", nextStep: "implement", heldBy: expect.any(String) });
  expect((await first.stop()).code).toBe(143);
  expect(claimsOn(world)).toBe("");

  await b.exits(0, "--once");
  expect(found).toEqual(["A  src/half.txt", expect.stringContaining("- [x] **Write it**")]);
  expect(world.pushed("src/half.txt")).toBe("half");
  expect(b.steps()).toEqual(["implement", "review"]);
});

test.for([
  ["a secret", "src/key.txt", FAKE_SECRET],
  ["a protected path", ".github/workflows/x.yml", "on: surprise"],
])("%s is held back with the artifacts that describe it", async ([, path, content]) => {
  const { world, a, b } = await twoMachines();
  world.agent.on("implement", (run) => {
    run.write(path, content);
    run.usual();
  });
  expect(await a.exits(1, "--once")).toMatch(/the newest work is not pushed.*needs your approval/s);
  expect(everythingOn(world)).not.toContain(content);
  const files = world.remote("ls-tree", "--name-only", STATE);
  expect(files).toContain("paused.md");
  expect(files).not.toContain("completed-summary.md");

  world.first.comment("maintainer", "/auto-pr continue");
  expect(await b.exits(0, "--once")).toContain("its newest work is only on");
  a.write({ [`${FOLDER}/inspection.md`]: a.read(`${FOLDER}/inspection.md`).replace("[ ]", "[x]") });
  await a.exits(0, "--once");
  expect(world.pushed(path)).toBe(content);
  expect([a.steps(), b.steps(), claimsOn(world)]).toEqual([FIVE_RUNS, [], ""]);
});

test("the pre-push hook has its say on each step's code", async () => {
  const { world, a } = await twoMachines();
  writeFiles(a.root, { ".git/hooks/pre-push": "#!/bin/sh\necho not yet\nexit 1\n" });
  expect(await a.exits(1, "--once")).toMatch(/the pre-push hook refuses it.*the push of \S+ was refused/s);
  expect(world.pushedFiles()).toContain(`${FOLDER}/plan.md`);
  expect(world.pushedFiles()).not.toContain("src/issue-1.txt");
});

test("none of a private issue's words reach a public remote", async () => {
  const { world, a, b } = await twoMachines({ repos: [{ repo: "acme/secret", path: "." }], planApproval: true });
  world.github.addRepo("acme/secret", { isPrivate: true });
  world.github.addIssue("acme/secret", { title: "Project Zebra", body: "Zebra must stay unknown." });
  world.agent.on("plan", (run) => run.draft("plan.md", "# Zebra\n"));
  const folder = ".auto-pr/secret/issue-1";
  await a.exits(0, "--once");
  expect(await b.exits(0, "--once")).toContain("it is paused");
  a.write({ [`${folder}/paused.md`]: null });
  await a.exits(0, "--once");
  await b.exits(0, "--once");
  await a.exits(0, "--once");
  expect([a.steps(), b.steps()]).toEqual([FIVE_RUNS, []]);
  expect(a.read(`${folder}/plan.md`)).toContain("Zebra");
  expect(world.pullRequests()).toHaveLength(1);
  expect(everythingOn(world)).not.toMatch(/zebra/i);
});

test("an open pull request gets no unchecked work, and any machine cares for it", async () => {
  const { world, a, b } = await twoMachines();
  await a.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  pullRequest.thread("maintainer", "Say it as I asked.");
  await b.exits(0, "--once");
  expect(world.pushed("src/issue-1.txt")).toBe("hello, as asked");

  const head = pullRequest.head();
  world.agent.on("implement", (run) => {
    run.write("src/more.txt", "more\n");
    run.tick();
  });
  a.write({ [`${FOLDER}/plan-annotations.md`]: "Add more.\n" });
  await a.exits(0, "--issue", "1", "--until", "implement");
  expect(pullRequest.head()).toBe(head);
  await b.exits(0, "--issue", "1");
  expect([world.pushed("src/more.txt"), world.pushed("src/issue-1.txt")]).toEqual(["more", "hello, as asked"]);
  expect(b.steps()).toEqual(["feedback", "review"]);

  world.merge(pullRequest);
  await b.exits(0, "--once");
  await a.exits(0, "--once");
  expect([world.branches(), a.git("branch", "--list", BRANCH), claimsOn(world)]).toEqual([["main"], "", ""]);
  expect(a.git("worktree", "list").split("\n")).toHaveLength(1);
});
