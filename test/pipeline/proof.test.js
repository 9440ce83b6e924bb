import { expect, test } from "vitest";
import { isTest } from "../../scripts/auto-pr/work/proof.ts";
import { setUp } from "../support/testing.js";

const check = 'echo >> "$HOME/checks"; for each in test/*.sh; do sh "$each" || exit 1; done';
const BITES = "grep hello src/issue-1.txt";

test.each([
  ["fail without the change", BITES, {}, "the check fails, so the tests notice", 3],
  ["pass without it", "true", {}, "still passes", 3],
  ["cannot be run on the base", BITES, { setup: 'case "$PWD" in *.proof) exit 1 ;; esac' }, "could not be run", 2],
  ["are not to be tried", BITES, { proveTests: false }, undefined, 2],
  ["are as they were", undefined, {}, undefined, 2],
])(
  "opens a ready pull request, and says what it found, when the tests %s",
  async (_, script, settings, words, checks) => {
    const world = await setUp({ settings: { check, ...settings }, moreFiles: { "test/old.sh": "true\n" } });
    world.agent.on("implement", (run) => {
      run.usual();
      if (!script) return;
      run.write("test/new.sh", script);
      run.git("rm", "test/old.sh");
    });
    await world.exits(0, "--once");
    const [{ body, isDraft }] = world.pullRequests();
    expect(/\*\*Tests, .*/.exec(body)?.[0]).toEqual(words && expect.stringContaining(words));
    expect([isDraft, world.read("../home/checks").length, world.list(world.worktree("app"))]).toEqual([
      false,
      checks,
      [],
    ]);
  },
);

test("knows tests by their paths", () => {
  const tests = [
    "a/b.test.ts",
    "pkg/a_test.go",
    "test_a.py",
    "src/test/java/A.java",
    "src/ATest.kt",
    "a/__tests__/b.js",
  ];
  expect([...tests, "src/latest.ts", "contest/a.js", "src/Attest.java"].filter(isTest)).toEqual(tests);
});
