// What the first release has promised to later ones. Its own code, from the repository's history, is the measure.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { firstRelease } from "./support/release.js";
import { BRANCH, FIVE_RUNS, GREEN, said, setUp } from "./support/testing.js";
import { PACKAGE, REAL_GIT } from "./support/world.js";

test.each([
  "pipeline/step.ts",
  "pipeline/steps/order.ts",
  "pipeline/runner.ts",
  "pipeline/consult.ts",
  "pipeline/pull-request/description.ts",
  "agents/claude/command.ts",
  "config/schema.ts",
  "artifacts/folder.ts",
  "system/problem.ts",
])("%s has all that it exported in the first release", async (file) => {
  const old = String(execFileSync(REAL_GIT, ["show", `c089bee:scripts/auto-pr/${file}`], { cwd: PACKAGE }));
  const names = Array.from(old.matchAll(/^export (?:async )?(?:function|const|class) (\w+)/gm), ([, name]) => name);
  expect(names).not.toEqual([]);
  expect(Object.keys(await import(`${PACKAGE}/scripts/auto-pr/${file}`))).toEqual(expect.arrayContaining(names));
});

test("takes over a pull request of the first release's in mid-work, with its counts, and merges it", async () => {
  const world = await setUp({
    throughBin: true,
    settings: { shared: true, maxFixAttempts: 1, merge: { when: "green" } },
  });
  const command = firstRelease(world);
  const old = async () => expect((await world.start(["--once"], { command }).ended).code).toBe(0);
  await old();
  const [pullRequest] = world.pullRequests();
  world.repo.ci = () => [{ name: "lint", conclusion: "FAILURE" }];
  world.agent.on("fix", (run) => {
    run.write("src/issue-1.txt", "mended\n");
    pullRequest.comment("maintainer", "/auto-pr stop");
  });
  await old();

  pullRequest.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.pushed("src/issue-1.txt", BRANCH)]).toEqual([[...FIVE_RUNS, "fix"], "mended"]);
  expect(await world.exits(0, "--dry-run")).toContain("would pause: CI is red after 1 fix attempt");
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  expect([pullRequest.state, said(world.first, "status")]).toEqual(["MERGED", [expect.stringContaining("is merged")]]);
});
