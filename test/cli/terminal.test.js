import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const COLOUR = /\[\d+m/;

/** Node has no way to make a terminal, so the tool's stdout only claims to be one. */
function onTerminal(world, args, env) {
  writeFiles(world.home, { "terminal.cjs": "process.stdout.isTTY = true; process.stdout.columns = 100;" });
  return world.start(args, { env: { NODE_OPTIONS: `--require ${join(world.home, "terminal.cjs")}`, ...env } });
}

test("shows step, tasks, activity, time and cost on a terminal", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    run.tick(1);
    return ending.endless();
  });
  const started = onTerminal(world, []);
  await started.says("1/2 tasks");
  await started.says("Still at it.");
  const { output } = await started.stop();
  expect(output).toMatch(COLOUR);
  expect(stripVTControlCharacters(output)).toMatch(/acme\/app#1 {2}implement {2}1\/2 tasks {2}\d+s {2}\$0\.30\n/);
});

test("ends a cycle with a summary and a countdown, in no colour under NO_COLOR", async () => {
  const world = await setUp();
  const started = onTerminal(world, [], { NO_COLOR: "1" });
  await started.says("Next cycle in 29m 5");
  const { output } = await started.stop();
  expect(output).toMatch(/Summary: 1 done; \d+s, \$0\.50/);
  expect(output).not.toMatch(COLOUR);
});

test("prints plain timestamped lines in a pipe", async () => {
  const world = await setUp();
  const output = await world.exits(0, "--once");
  for (const line of output.trimEnd().split("\n")) expect(line).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [ -~]+$/);
  expect(output).toContain("2 of 2 tasks done");
});
