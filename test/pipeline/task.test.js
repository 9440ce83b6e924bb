import { expect, test } from "vitest";
import { emptyWorld, FIVE_RUNS } from "../support/testing.js";

async function offline(options) {
  const world = await emptyWorld(options);
  world.git("remote", "remove", "origin");
  delete world.env.GH_TOKEN;
  return world;
}

test("takes a sentence to a local branch, with no GitHub and no remote", async () => {
  const world = await offline();
  expect(await world.exits(0, "--task", "Greet people, don't shout", "--until", "plan")).toContain(
    "--task 'Greet people, don'\\''t shout'",
  );
  const output = await world.exits(0, "--task", "Greet people, don't shout");

  const branch = "auto-pr/local/greet-people-don-t-shout";
  expect(output).toContain(branch);
  expect(world.git("show", `${branch}:src/greet-people-don-t-shout.txt`)).toBe("hello");
  expect([world.agent.steps(), world.github.calls]).toEqual([FIVE_RUNS, []]);
  expect(world.git("status", "--porcelain", "--branch")).toBe("## main");

  await world.exits(0, "--reset", "local/greet-people-don-t-shout");
  expect(world.git("branch", "--list", branch)).toBe("");
});

test("does not call a task done whose branch was thrown away, but does once it is merged", async () => {
  const world = await offline();
  const branch = "auto-pr/local/greet";
  await world.exits(0, "--task", "Greet");
  const tip = world.git("rev-parse", branch);
  world.git("branch", "-D", branch);
  expect(await world.exits(1, "--task", "Greet")).toMatch(/which is gone.*--reset local\/greet/s);

  world.git("merge", "--quiet", tip);
  expect(await world.exits(0, "--task", "Greet")).toContain("it has been merged into main");
  expect([world.git("branch", "--list", branch), world.agent.steps()]).toEqual(["", FIVE_RUNS]);
});

test("reads a task from a file as people save it", async () => {
  const world = await offline();
  world.write({ "notes/Café plan.md": Buffer.from("\uFEFF---\r\n# Café\r\n\r\nServe tea.\r\n", "utf16le") });
  await world.exits(0, "--task", "notes/Café plan.md");
  expect(world.read(".auto-pr/local/cafe-plan/initial-ramblings.md")).toContain("# Café\n\nServe tea.\n");
  expect(world.agent.runs[0].prompt).toContain("Serve tea.");
});

test("keeps different tasks apart when their names would be the same", async () => {
  const world = await offline();
  for (const text of ["Support C++", "Support C#", "挨拶する", "別れを言う", "Support C#"]) {
    await world.exits(0, "--task", text, "--until", "research");
  }
  expect([world.list(".auto-pr/local").length, world.agent.runs.length]).toEqual([4, 4]);
});

test("exits 1 when the check stays red", async () => {
  const world = await offline({ settings: { check: "false", maxFixAttempts: 0 } });
  expect(await world.exits(1, "--task", "Greet")).toContain("The check fails");
});
