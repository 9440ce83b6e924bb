import { expect, test } from "vitest";
import { firstRelease } from "../support/release.js";
import { BRANCH, FIVE_RUNS } from "../support/testing.js";
import { BITING, calculator, code, FIXED, row, testOf } from "./calculator.js";

const RED = { moreFiles: { "test/old.test.js": testOf("has long been wrong", "double(1), 3") } };
const MENDED = { "test/old.test.js": testOf("has long been wrong", "double(1), 2") };

test.each(["the same clone", "a fresh one"])(
  "pays nothing for a red base, and once it is mended, %s makes the draft ready",
  async (where) => {
    const settings = { commitArtifacts: where === "the same clone" };
    const world = await calculator({ ...FIXED, ...BITING }, { ...RED, settings });
    world.repo.ci = () => [{ name: "test", conclusion: "FAILURE" }];
    await world.exits(1, "--once");
    const [pullRequest] = world.pullRequests();
    expect(world.agent.runs.map(({ prompt }) => /red before you came.*has long been wrong/s.test(prompt))).toEqual(
      Array(5).fill(true),
    );
    expect(pullRequest.body).toContain("That failure is the base's, not this branch's.");
    expect(row(pullRequest, "New tests")[0]).toContain("the tests notice");

    const before = world.remote("rev-parse", BRANCH);
    world.push("main", { "notes.txt": "Still red.\n" });
    await world.run("--once");
    expect(world.remote("rev-parse", BRANCH)).toBe(before);

    if (where === "a fresh one") world.root = world.cloneAgain();
    world.push("main", MENDED);
    await world.exits(0, "--once");
    expect([pullRequest.isDraft, pullRequest.body.includes("Not ready"), world.agent.steps()]).toEqual([
      false,
      false,
      FIVE_RUNS,
    ]);
    expect(pullRequest.body).toContain(`passed at ${world.remote("rev-parse", "--short=7", BRANCH)}`);
  },
);

test("does not let the base's failure hide a new one in the same command", async () => {
  const world = await calculator(
    { "src/calc.js": code({ double: "n * n + 1 + n" }) },
    { moreFiles: { "test/old.test.js": testOf("has long been wrong", "half(1), 3") } },
  );
  await world.exits(1, "--once");
  expect(world.agent.runsOf("fix")[0].prompt).toMatch(/but not with these:\n.*doubles/);
  expect(world.pullRequests()[0].body).toMatch(/adds a failure of its own.*with a \*\*new failure/s);
});

test("gives one run to a failure that may be either's", async () => {
  const world = await calculator(FIXED, { settings: { check: "false" } });
  world.agent.on("fix", (run) => run.write("tried.txt", `${run.number}`));
  await world.exits(1, "--once");
  expect([world.agent.runsOf("fix").length, world.pullRequests()[0].body]).toEqual([
    1,
    expect.stringContaining("does not show whether"),
  ]);
});

test("has a review that failed for the base's fault done again", async () => {
  const world = await calculator(FIXED, { ...RED, settings: { maxFixAttempts: 0 } });
  world.agent.on("review", (run) =>
    run.number === 1 ? run.draft("review.md", "Verdict: FAIL\n\nIt is red.") : run.usual(),
  );
  await world.exits(1, "--once");
  world.push("main", MENDED);
  await world.run("--once");
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].isDraft).toBe(false);
});

test("makes a draft of the first release's ready when its base is mended", async () => {
  const world = await calculator(FIXED, { ...RED, throughBin: true, settings: { maxFixAttempts: 0 } });
  await world.start(["--once"], { command: firstRelease(world) }).ended;
  expect(world.pullRequests()[0].isDraft).toBe(true);
  world.push("main", MENDED);
  await world.exits(0, "--once");
  expect([world.pullRequests()[0].isDraft, world.agent.steps()]).toEqual([false, FIVE_RUNS]);
});
