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
    "check: [",
    'shell: "free",',
    'sandbox: "auto",',
    "maxOpenPullRequests: 10,",
    "watchSeconds: 60,",
    "budget: { perIssueUsd: 2.5 },",
    'agent: "claude",',
    "planApproval: true,",
    'merge: { when: "approved" },',
  ]);
  expect(world.read(SETTINGS)).toContain('\n    "sh \\"check.sh\\"",\n');
  expect(world.read(RULES)).toBe("- Keep the code in src/.\n");
  expect(world.agent.runs[0].prompt).toMatch(/The check is: sh "check.sh".*Never touch vendor\//s);
  expect(world.git("status", "--porcelain", "-uall")).not.toContain(".auto-pr/init");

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
    / check: \[\s+"make test",.* shell: "free",.*\n {2}budget: \{ perIssueUsd: 10, perDayUsd: 50 \}/s,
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

const WITH_CI = {
  Makefile: "lint:\n\t./lint\ntest:\n\t./test\n",
  ".github/workflows/ci.yml":
    "on: pull_request\njobs:\n  a:\n    steps:\n      - run: go vet\n      - uses: a/lint@v1\n",
};
const EARLIER = `import type { Config } from "./utils.js";

// Every setting is optional; ./config/schema.ts lists them. \`auto-pr doctor\` shows what is detected.
export const config: Config = {
  // Must pass before a pull request is called ready.
  check: "make test",
  // Prepares each issue's worktree.
  setup: false,
  // With no budget, only the limits on time and retries bound what an issue costs.
  // budget: { perIssueUsd: 10, perDayUsd: 50 },
};
`;
const ASKED_AGAIN = [
  ["Write it again", "y\n"],
  ["one issue", "\n\n\n\n"],
  ["Have the agent", "n\n"],
];

test("writes what only CI runs into the check as comments, which leave the settings untouched", async () => {
  const world = await emptyWorld({ files: WITH_CI, settings: null });
  Object.assign(world.env, OFFLINE);
  expect(await world.exits(0, "init")).toMatch(/leaves these out.*\n +go vet\n.*cannot take:\n.*a\/lint/);
  const list = '  check: [\n    "make lint",\n    "make test",\n    // "go vet",\n  ],\n';
  expect(world.read(SETTINGS)).toContain(list);
  expect((await converse(world, INIT, ASKED_AGAIN)).code).toBe(0);
  expect(world.read(SETTINGS)).toContain(list);
});

test("leaves the settings of an earlier init as they are, says what is new, and writes them again if asked", async () => {
  const world = await emptyWorld({ files: { ...WITH_CI, [SETTINGS]: EARLIER }, settings: null });
  Object.assign(world.env, OFFLINE);
  expect(await world.exits(0, "init")).toMatch(/With `shell: "free"`.*leaves these out.*make lint\n +go vet/s);
  expect(world.read(SETTINGS)).toBe(EARLIER);
  expect((await converse(world, INIT, ASKED_AGAIN)).code).toBe(0);
  expect(world.read(SETTINGS)).toMatch(/\n {4}"make test",.*setup: false,.*shell: "free",/s);
});

test.each([
  ["takes CI's commands when it detects none", { ...WITH_CI, Makefile: "" }, "The check is: go vet"],
  ["warns when there is no check", { "README.md": "" }, "Warning: there is no check"],
])("%s", async (_, files, said) => {
  const world = await emptyWorld({ files, settings: null });
  expect(await world.exits(0, "init", "--dry-run")).toContain(said);
});
