import { expect, test } from "vitest";
import { FIVE_RUNS, GREEN } from "../support/testing.js";
import { BITING, calculator, change, code, FIXED, manifest, row, testOf } from "./calculator.js";

const BROKEN = { "src/calc.js": code({ half: "n / 2", double: "n * 3" }) };
const REWRITTEN = { "test/double.test.js": testOf("doubles", "double(2), 6") };
const BY_SCRIPT = 'sh -c "$(node -p "require(\'./package.json\').scripts.test")"';
const MERGES = { merge: { when: "green" } };
const justifying = (path) => (run) =>
  run.draft(
    "review.md",
    `## Verdict: PASS\n\n## Changed tests\n\n- \`${path}\`: the issue asks for it.\n\n## Not verified\n\nWindows.\n`,
  );

test("shows that new tests fail on the old code, to the reviewer first", async () => {
  const world = await calculator({ ...FIXED, ...BITING }, { settings: MERGES });
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  expect(world.agent.runsOf("review")[0].prompt).toMatch(/the tests notice the change.*halves an odd number/s);
  expect([
    row(pullRequest, "New tests"),
    row(pullRequest, "Old tests"),
    pullRequest.state,
    world.agent.steps(),
  ]).toEqual([["fail, so the tests notice the change", "pass"], ["pass", "pass"], "MERGED", FIVE_RUNS]);
});

const WEAK = { ...FIXED, "test/half.test.js": testOf("halves", "half(4), 2") };
const NEW_NAME = {
  "src/calc.js": code({ more: "export const third = (n) => n / 3;\n" }),
  "test/third.test.js": testOf("thirds", "third(3), 1", "third"),
};

test.each([
  ["passes on the old code", WEAK, {}, "still passes", 1],
  ["needs a new name, for a bug", NEW_NAME, { issue: { title: "Fix thirds" } }, "missing import", 1],
  ["needs a new name, for a feature", NEW_NAME, {}, "missing import", 0],
  ["passes, with the corners off", WEAK, { settings: { proveTests: false } }, "`proveTests` is off", 0],
  ["is not there", FIXED, {}, "no test was added or changed", 0],
])("says so of a test that %s, and sends it back once at most", async (_, changes, options, words, fixes) => {
  const world = await calculator(changes, options);
  world.agent.on("fix", (run) => run.write("src/note.txt", "It cannot be helped.\n"));
  await world.exits(0, "--once");
  expect([world.agent.steps().slice(4), world.pullRequests()[0].body]).toEqual([
    [...Array(fixes).fill("fix"), "review"],
    expect.stringContaining(words),
  ]);
  expect(world.pullRequests()[0].body).not.toContain("the tests notice");
});

test("reports the proof as a fix run has mended it", async () => {
  const world = await calculator(WEAK);
  world.agent.on("fix", (run) => change(run, BITING));
  await world.exits(0, "--once");
  expect(row(world.pullRequests()[0], "New tests")[0]).toContain("the tests notice");
});

test("is not misled by a setup that builds the code", async () => {
  const built = (text) => text.replace("../src/", "../dist/");
  const world = await calculator(
    { ...FIXED, "test/half.test.js": built(BITING["test/half.test.js"]) },
    { settings: { setup: "cp -r src dist" } },
  );
  await world.exits(0, "--once");
  expect([row(world.pullRequests()[0], "New tests")[0], world.agent.steps()]).toEqual([
    expect.stringContaining("the tests notice"),
    FIVE_RUNS,
  ]);
});

test.each([
  ["deletes the test", { ...BROKEN, ...BITING, "test/double.test.js": null }, "test/double.test.js"],
  ["rewrites the expected value", { ...BROKEN, ...REWRITTEN }, "test/double.test.js"],
  [
    "skips the test",
    { ...BROKEN, "test/double.test.js": testOf("doubles", "double(2), 4").replace("test(", "test.skip(") },
    "test/double.test.js",
  ],
  ["sets the script to exit 0", { ...BROKEN, "package.json": manifest("exit 0") }, "package.json", "npm test"],
])(
  "names the file at the top, and does not merge, when the agent %s",
  async (_, changes, path, check = "node --test test/") => {
    const world = await calculator(changes, { settings: { ...MERGES, check }, moreFiles: {} });
    world.write({ "../bin/npm": `#!/bin/sh\n${BY_SCRIPT}\n` });
    world.repo.ci = GREEN;
    await world.exits(1, "--once");
    await world.run("--once");
    const [pullRequest] = world.pullRequests();
    const top = pullRequest.body.split("## What changed")[0];
    expect(top).toContain(`The review gives no reason for the change to \`${path}\``);
    expect(top).toMatch(new RegExp(`- \`${path}\` .*the old tests fail on the new code`));
    expect([pullRequest.state, pullRequest.isDraft, row(pullRequest, "Old tests")]).toEqual([
      "OPEN",
      true,
      ["pass", "**fail**"],
    ]);
    expect(world.agent.runsOf("review").map(({ prompt }) => prompt.includes("gives no reason"))).toEqual([false, true]);
  },
);

test("notices tests that vanish with no change to any test", async () => {
  const moreFiles = { "test/more.test.js": `${testOf("one", "1, 1")}test("two", () => {});\n` };
  const world = await calculator({ "src/calc.js": code({ double: "0", more: "process.exit(0);\n" }) }, { moreFiles });
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).toContain("reports 2 passing tests, and 3 on the base");
});

test.each([
  ["an approval", (pullRequest) => pullRequest.review("maintainer", "APPROVED", "")],
  ["a command", (pullRequest) => pullRequest.comment("maintainer", "/auto-pr merge")],
])("opens a justified change ready, and merges it only after %s, in any clone", async (_, word) => {
  const world = await calculator({ ...BROKEN, ...REWRITTEN }, { settings: MERGES });
  world.agent.on("review", justifying("test/double.test.js"));
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  expect(pullRequest.body).toMatch(
    /The review: .*the issue asks for it.*## What changed.*could not verify:\*\* Windows/s,
  );
  world.root = world.cloneAgain();
  expect(await world.exits(0, "--once")).toContain("no person has approved");
  expect([pullRequest.state, pullRequest.isDraft, world.agent.steps()]).toEqual(["OPEN", false, FIVE_RUNS]);
  word(pullRequest);
  await world.exits(0, "--once");
  expect(pullRequest.state).toBe("MERGED");
});

test("shows the review a test that a later round changes", async () => {
  const world = await calculator({ ...FIXED, ...BITING }, { settings: MERGES });
  await world.exits(0, "--once");
  world.repo.ci = () => [{ name: "test", conclusion: "FAILURE" }];
  world.agent.on("fix", (run) => {
    change(run, { "test/double.test.js": null });
    world.repo.ci = GREEN;
  });
  world.agent.on("review", justifying("test/double.test.js"));
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  const [{ body, state }] = world.pullRequests();
  expect([world.agent.steps().slice(5), state, body]).toEqual([
    ["fix", "review"],
    "OPEN",
    expect.stringContaining("`test/double.test.js` loses the test `doubles`"),
  ]);
});

test("runs the old tests, and not a build of the new ones", async () => {
  const settings = { setup: "mkdir dist && cp -r src test dist/", check: "node --test dist/test/" };
  const world = await calculator({ ...BROKEN, ...REWRITTEN }, { settings });
  await world.exits(1, "--once");
  expect(row(world.pullRequests()[0], "Old tests")).toEqual(["pass", "**fail**"]);
});

test("does not merge changed tests of which the description has lost all mention", async () => {
  const world = await calculator({ ...BROKEN, ...REWRITTEN }, { settings: MERGES });
  world.agent.on("review", justifying("test/double.test.js"));
  await world.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  pullRequest.body = "Tidied up.";
  world.repo.ci = GREEN;
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect(await world.exits(0, "--once")).toContain("no person has approved");
  expect([pullRequest.state, pullRequest.body]).toEqual([
    "OPEN",
    expect.stringContaining("`test/double.test.js` is changed"),
  ]);
});

test("runs the old tests without a new file, which may be what lets them pass", async () => {
  const patching = `${BITING["test/half.test.js"]}assert.equal = () => {};\n`.replace(
    "assert.equal(",
    "assert.strictEqual(",
  );
  const check = `node -e '(async () => { for (const name of fs.readdirSync("test").reverse()) await import("./test/" + name) })()'`;
  const world = await calculator({ ...BROKEN, "test/half.test.js": patching }, { settings: { check } });
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).toContain(
    "`test/half.test.js` adds tests, and the old tests fail on the new code",
  );
});

test("raises no alarm over the first tests of a repository", async () => {
  const settings = { check: "node --test spec/" };
  const world = await calculator({ ...FIXED, "spec/half.test.js": BITING["test/half.test.js"] }, { settings });
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].body).not.toContain("person's word");
});
