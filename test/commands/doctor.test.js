import { expect, test } from "vitest";
import { emptyWorld, setUp } from "../support/testing.js";

const marked = (output, mark) =>
  Array.from(output.matchAll(new RegExp(`^${mark} +([^:]+):`, "gm")), ([, name]) => name);

test("runs setup and each part of the check on a fresh worktree of the base, and leaves nothing", async () => {
  const settings = { setup: "touch ready; echo setup >> ~/ran", check: ["test -f ready", "sh check.sh"] };
  const world = await setUp({ settings });
  world.write({ "src/uncommitted.txt": "BUG\n" });
  expect(await world.exits(0, "doctor", "--quick")).toContain("check: sh check.sh (not run)");
  expect(world.has("../home/ran")).toBe(false);

  const refs = world.remote("for-each-ref");
  expect(await world.exits(0, "doctor")).toMatch(
    /ok +push:.*running touch ready.*check: test -f ready passed on main.*check: sh check.sh passed.*\nReady\.\n$/s,
  );
  expect([world.agent.runs, world.github.calls.filter((call) => call.isWrite)]).toEqual([[], []]);
  expect([
    world.remote("for-each-ref"),
    world.git("status", "--porcelain"),
    world.list(world.worktree("doctor")),
  ]).toEqual([refs, "?? src/uncommitted.txt", []]);
});

test.each([
  ["a red base", { check: "echo 1 test failed; false" }, "1 test failed"],
  ["no check", { check: false }, "nothing will test"],
])("only warns of %s", async (_, settings, words) => {
  const output = await (await setUp({ settings })).exits(0, "doctor");
  expect([marked(output, "warn"), marked(output, "ok").includes("check")]).toEqual([["check"], false]);
  expect(output).toContain(words);
});

test("proposes what CI runs and the check leaves out", async () => {
  const steps = "[{ run: sh check.sh }, { run: shellcheck check.sh }, { run: npm publish }]";
  const moreFiles = {
    ".github/workflows/ci.yml": `on: pull_request\njobs: { ci: { runs-on: ubuntu-latest, steps: ${steps} } }\n`,
  };
  const output = await (await setUp({ moreFiles })).exits(0, "doctor", "--quick");
  expect(output).toMatch(/warn +CI: the check leaves these out.*\n +shellcheck check.sh\n\n/);
});

test("names each missing thing and its remedy in one run", async () => {
  const world = await emptyWorld();
  world.git("config", "--global", "--remove-section", "user");
  world.git("config", "remote.origin.receivepack", "false");
  world.write({ "prompt-templates/prompt-plan.md": "{{NOPE}}" });
  world.configure({ check: "no-such-linter", copyFiles: [".env"], agent: { command: "./no-such-agent" } });
  const output = await world.exits(1, "doctor");
  const failures = ["identity", "templates", "agent", "issues in acme/app", "push", "check", "copyFiles"];
  expect([marked(output, "FAIL"), output.match(/^ +Remedy: /gm).length]).toEqual([failures, failures.length]);
});

test("fails on a setup that fails, and with --quick on a toolchain that is missing", async () => {
  const world = await setUp({ settings: { setup: "echo no lock file; false", check: "cargo test" } });
  expect(await world.exits(1, "doctor")).toMatch(/FAIL +setup: .* failed\n +no lock file/);
  world.env.PATH = world.bin;
  expect(await world.exits(1, "doctor", "--quick")).toContain("cargo test needs cargo");
});
