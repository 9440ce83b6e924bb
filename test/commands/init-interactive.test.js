import { expect, test } from "vitest";
import { converse } from "../support/pty.js";
import { emptyWorld } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const SETTINGS = "scripts/auto-pr/auto-pr.config.ts";
const RULES = "prompt-templates/instructions.md";
const INIT = ["init", "--interactive"];
// With no token init makes no labels, each of which would take a second.
const OFFLINE = { GH_TOKEN: "" };

test("writes the answers into the first settings, and the agent's house rules once they are approved", async () => {
  const world = await emptyWorld({ settings: null });
  expect(await world.exits(2, ...INIT)).toContain("needs a terminal");
  expect(
    (
      await converse(world, INIT, [
        ["Which command", "make\n"],
        ["one issue", "\x03"],
      ])
    ).code,
  ).toBe(130);
  expect(world.git("status", "--porcelain")).toBe("");

  writeFiles(world.bin, { codex: "#!/bin/sh\nexit 1\n" });
  const dialogue = [
    ["Which command", 'sh "check.sh"\n'],
    ["Which agent should do the work? (claude, codex)", "cl\n"],
    ["one issue", "lots\n"],
    ["Answer with a number", "$2.50\n"],
    ["a day", "none\n"],
    ["Pause after each plan", "y\n"],
    ["When should it merge", "approved\n"],
    ["Have the agent", "y\n"],
    ["always or never", "Never touch vendor/\n"],
    ["| - Keep the code in src/.", "y\n"],
  ];
  const { code, output } = await converse(world, INIT, dialogue, OFFLINE);
  expect(code, output).toBe(0);
  expect(
    world
      .read(SETTINGS)
      .match(/^ {2}\w.*/gm)
      .map((line) => line.trim()),
  ).toEqual([
    'check: "sh \\"check.sh\\"",',
    "setup: false,",
    "budget: { perIssueUsd: 2.5 },",
    'agent: "claude",',
    "planApproval: true,",
    'merge: { when: "approved" },',
  ]);
  expect(world.read(RULES)).toBe("- Keep the code in src/.\n");
  expect(world.agent.runs[0].prompt).toMatch(/The check is: sh "check.sh".*Never touch vendor\//s);
  expect(world.git("status", "--porcelain")).not.toContain(".auto-pr");

  const settings = world.read(SETTINGS);
  world.write({ [RULES]: "Mine.\n" });
  const again = (answer) => [
    ["Have the agent", "y\n"],
    ["always or never", "\n"],
    [`Replace ${RULES}`, answer],
  ];
  expect((await converse(world, INIT, again("\n"), OFFLINE)).output).toContain("has settings of yours");
  expect([world.read(RULES), world.read(SETTINGS)]).toEqual(["Mine.\n", settings]);
  const replaced = await converse(world, INIT, again("y\n"), OFFLINE);
  expect(world.read(/yours is in (\S+)\. /.exec(replaced.output)[1])).toBe("Mine.\n");
  expect([world.read(RULES), world.agent.runs.length]).toEqual(["- Keep the code in src/.\n", 2]);
});

test("fills in settings that a plain init wrote, asks for no check that it found, and survives a missing agent", async () => {
  const world = await emptyWorld({ files: { Makefile: "test:\n\ttrue\n" }, settings: null });
  Object.assign(world.env, OFFLINE, { PATH: world.bin });
  await world.exits(0, "init");
  const dialogue = [
    ["Write it again", "y\n"],
    ["one issue", "\n\n\n\n"],
    ["Have the agent", "y\n\n"],
  ];
  const { code, output } = await converse(world, INIT, dialogue, { SHELL: "/bin/sh" });
  expect([code, output]).toEqual([1, expect.stringMatching(/No house rules were drafted.*claude.*Next:/is)]);
  expect(world.read(SETTINGS)).toMatch(
    / check: "make test",.* setup: false,.*\n {2}budget: \{ perIssueUsd: 10, perDayUsd: 50 \}/s,
  );
  expect([world.has("scripts/auto-pr/bin.js"), world.has(RULES)]).toEqual([true, false]);
});

test("fills in settings that init --actions wrote, and keeps them shared", async () => {
  const world = await emptyWorld({ files: { Makefile: "test:\n\ttrue\n" }, settings: null });
  Object.assign(world.env, OFFLINE);
  await world.exits(0, "init", "--actions");
  const dialogue = [
    ["Write it again", "y\n"],
    ["one issue", "\n\n\n\n"],
    ["Have the agent", "n\n"],
  ];
  expect((await converse(world, INIT, dialogue)).code).toBe(0);
  expect(world.read(SETTINGS)).toMatch(/\n {2}shared: true,.*\n {2}budget: \{ perIssueUsd: 10/s);
});
