// The adapters, with a stand-in for each CLI that prints what a real one can hardly be made to print on demand.
import { join } from "node:path";
import { expect, test } from "vitest";
import { openAgent } from "../../scripts/auto-pr/agents/index.ts";
import { emptyWorld } from "../support/testing.js";
import { PACKAGE, writeFiles } from "../support/world.js";

const NAMES = ["claude", "codex", "opencode", "gemini", "copilot"];
const PASSING = { kind: "passing-fault" };

const ANSWERS = {
  codex: [{ type: "turn.completed" }],
  opencode: [{ type: "step_start" }, { type: "step_finish", part: { reason: "stop", cost: 0 } }],
  gemini: [{ type: "result", status: "success" }],
  copilot: [
    { type: "assistant.message", data: { content: "Done." } },
    { type: "result", exitCode: 0 },
  ],
};

/** Without `lines` the CLI is not installed. */
async function run(name, lines, then = "") {
  const world = await emptyWorld();
  const printed = lines?.map((line) => JSON.stringify(line)).join("\n");
  if (lines) writeFiles(world.bin, { [name]: `#!/bin/sh\n/bin/cat <<'END'\n${printed}\nEND\n${then}\n` });
  return openAgent(name, world.root).run({
    prompt: "Work.",
    directory: world.root,
    issueDirectory: join(world.root, "issue"),
    writes: false,
    env: { HOME: world.home, PATH: world.bin },
    limits: { timeoutMs: 60_000, idleMs: 60_000 },
    signal: new AbortController().signal,
    onEvent() {},
  });
}

test.each(NAMES)("%s: says how to install a missing program", async (name) => {
  const remedy = expect.stringContaining("npm install -g");
  await expect(openAgent(name, PACKAGE).verify({ PATH: "/nowhere" })).rejects.toMatchObject({
    kind: "usage",
    details: { remedy },
  });
  expect((await run(name)).outcome).toEqual({ kind: "lasting-fault", cause: "account", remedy });
});

test.each(NAMES)("%s: does not take exit code 0 for an answer", async (name) => {
  expect((await run(name, [null, 7, [], { type: "unheard-of", item: null, data: null }])).outcome).toEqual(PASSING);
});

test.each(Object.entries(ANSWERS))("%s: needs exit code 0 as well, and makes up no cost", async (name, lines) => {
  const { outcome, costUsd, tokens } = await run(name, lines);
  expect([outcome, costUsd, tokens]).toEqual([{ kind: "finished" }, undefined, undefined]);
  expect((await run(name, lines, "exit 1")).outcome).toEqual(PASSING);
});

test.each([
  ["opencode", "a rejected permission", [{ type: "step_finish", part: { reason: "tool-calls" } }]],
  ["copilot", "an abort", [ANSWERS.copilot[0], { type: "abort" }, ANSWERS.copilot[1]]],
  ["gemini", "a loop", [{ type: "error", severity: "warning", message: "Loop detected" }, ...ANSWERS.gemini]],
  [
    "codex",
    "the model's talk of limits",
    [{ type: "item.completed", item: { type: "agent_message", text: "usage limit" } }],
  ],
])("%s: takes an exit with 0 after %s for a fault that may pass", async (name, _, lines) => {
  expect((await run(name, lines)).outcome).toEqual(PASSING);
});
