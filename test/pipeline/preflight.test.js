// What the machine, the base or the remote lacks costs no run, or at most the first issue's.
import { expect, test } from "vitest";
import { lackIn, outageIn } from "../../scripts/auto-pr/work/worktree/commands.ts";
import { FIVE_RUNS, FOLDER, setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const failure = (output) => ({ command: "it", passed: false, output });

test.each([
  ["sh: 1: ruff: not found\n[exit code 127]", "ruff"],
  ["/bin/bash: line 3: shellcheck: command not found", "shellcheck"],
  ["./check.sh: 4: exec: node18: not found", "node18"],
  ["pkg-a lint: sh: 1: eslint: not found\n ELIFECYCLE  Command failed.", "eslint"],
  ["ruff check .\nmake: ruff: No such file or directory\nmake: *** [Makefile:9: check] Error 127", "ruff"],
  ["/usr/bin/env: ‘python’: No such file or directory", "python"],
  ["command not found: tsc", "tsc"],
  ["Command not found: pytest", "pytest"],
  ["error: Failed to spawn: `mypy`\n  Caused by: No such file or directory", "mypy"],
  ["/usr/bin/python3: No module named pytest", "pytest"],
  ["error: no such command: `clippy`", "clippy"],
  ["error: 'cargo-fmt' is not installed for the toolchain 'stable'.", "cargo-fmt"],
  ["error: linker `cc` not found", "cc"],
  ["`pre-commit` not found.  Did you forget to activate your virtualenv?", "pre-commit"],
  ["The virtual environment was not created successfully because ensurepip is not\navailable.", "ensurepip"],
  ["npm error code EBADENGINE", "another version"],
  ['error a@1: The engine "node" is incompatible with this module.', "another version"],
  ["go: go.mod requires go >= 1.99 (running go 1.21; GOTOOLCHAIN=local)", "another version"],
  ["error: rustc 1.70.0 is not supported by the following package:", "another version"],
  ["ERROR: Package 'a' requires a different Python: 3.8.1 not in '>=3.10'", "another version"],
  ["AssertionError: expected 'user: not found' to equal 'ok'", undefined],
  ["Error: user: not found", undefined],
  ["    api_test.go:12: key: not found", undefined],
  ["ModuleNotFoundError: No module named 'app.gone'", undefined],
  ["npm warn EBADENGINE Unsupported engine\n1 test failed", undefined],
  [`sh: 1: nope: not found\n${"ok\n".repeat(20)}1 test failed\n[exit code 1]`, undefined],
])("reads %j as a lack of %s", (output, what) => {
  expect(/needs (another version|[^,]+)/.exec(lackIn(failure(output))?.message)?.[1]).toBe(what);
  expect(lackIn({ ...failure(output), passed: true })).toBe(undefined);
});

test("waits out a setup that cannot download, and no other", () => {
  const kinds = ["npm error code EAI_AGAIN", "npm error code EUSAGE"].map((text) => outageIn(failure(text))?.kind);
  expect(kinds).toEqual(["postponed", undefined]);
});

test("stops at a program that the check lacks, and goes on by itself once it is there", async () => {
  const world = await setUp({ settings: { check: ["sh check.sh", "linter src"], concurrency: 2 } });
  world.issue();
  world.issue();
  expect(await world.start([]).ended).toMatchObject({
    code: 1,
    output: expect.stringMatching(/linter src needs linter, which is not installed[\s\S]*Remedy: +Install linter/),
  });
  expect([world.agent.runs, world.has(".auto-pr/app/issue-3")]).toEqual([[], false]);

  writeFiles(world.bin, { linter: "#!/bin/sh\n" });
  expect((await world.exits(0, "--once")).match(/running the check on main/g)).toHaveLength(1);
  expect(world.pullRequests()).toHaveLength(3);
});

test("pays for no fix when a program goes missing later, but does when only the branch calls for one", async () => {
  const world = await setUp({ settings: { check: 'linter && sh check.sh && sh -c "$(cat src/run.txt)"' } });
  writeFiles(world.bin, { linter: "#!/bin/sh\n" });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/run.txt", "invented-tool\n");
    writeFiles(world.bin, { linter: null });
  });
  expect(await world.exits(1, "--once")).toContain("needs linter");
  expect(world.agent.runsOf("fix")).toEqual([]);

  writeFiles(world.bin, { linter: "#!/bin/sh\n" });
  world.agent.on("fix", (run) => run.write("src/run.txt", "true\n"));
  await world.exits(0, "--once");
  expect(world.agent.steps().slice(-3)).toEqual(["implement", "fix", "review"]);
});

test("only warns of a base that is red", async () => {
  const world = await setUp({ moreFiles: { "src/old.txt": "BUG\n" } });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/old.txt", "mended\n");
  });
  expect(await world.exits(0, "--once")).toContain("warning: the check (sh check.sh) already fails on main");
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
});

test.each([
  ["setup fails on the base", (world) => world.configure({ setup: "echo broken; false" }), /failed on main.*broken/s],
  [
    "git can fetch but not push",
    (world) => world.git("config", "remote.origin.receivepack", "echo 'key marked as read only' >&2; false"),
    /git may not push to origin.*read only.*write access/s,
  ],
])("pays for nothing, and tries no second issue, when %s", async (_, spoil, message) => {
  const world = await setUp();
  world.issue();
  spoil(world);
  expect(await world.exits(1, "--once")).toMatch(message);
  expect([world.agent.runs, world.has(".auto-pr/app/issue-2")]).toEqual([[], false]);
});

test.each([
  ["a rule for every branch", "GH013: creations are restricted", 1],
  ["what one branch holds", "GH013: Push cannot contain secrets", 2],
])("after a push that is refused for %s, has paid for %i", async (_, words, issues) => {
  const world = await setUp();
  world.issue();
  writeFiles(world.bare, { "hooks/pre-receive": `#!/bin/sh\necho '${words}'; exit 1\n` });
  for (let start = 1; start <= 2; start++) await world.run("--once");
  expect([world.agent.runsOf("research").length, world.has(`${FOLDER}/paused.md`)]).toEqual([issues, issues > 1]);
});

test("starts no second issue when the token may not open pull requests", async () => {
  const world = await setUp();
  world.issue();
  const errors = [{ type: "FORBIDDEN", message: "Resource not accessible by personal access token" }];
  world.github.intercept = ({ name }) => (name === "CreatePullRequest" ? { body: { errors } } : undefined);
  expect(await world.exits(1, "--once")).toContain("stopped: GitHub refused to open");
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
});
