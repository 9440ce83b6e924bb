// The adapters, with a stand-in for each CLI that prints what a real one can hardly be made to print on demand.
import { join } from "node:path";
import { expect, test } from "vitest";
import { openAgent } from "../../scripts/auto-pr/agents/index.ts";
import { findProgram } from "../../scripts/auto-pr/system/programs.ts";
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
    scratchDirectory: join(world.top, "scratch"),
    writes: false,
    shell: "none",
    check: [],
    locate: (command) => findProgram(command, world.root, world.bin),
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

const claudeFails = (error, status, result, ...before) => [
  ...before,
  { type: "assistant", error },
  { type: "result", subtype: "success", is_error: true, api_error_status: status, result },
];

test.each([
  ["oauth_org_not_allowed", 403, "admin"],
  ["account_on_hold", 403, "on hold"],
  ["verification_required", 400, "verify"],
  ["cloud_credential_error", null, "Bedrock"],
  ["unknown", 402, "Add credit"],
])("claude: takes %s (%s) for a fault of the account", async (error, status, remedy) => {
  const { outcome } = await run("claude", claudeFails(error, status, "API Error"));
  expect(outcome).toEqual({ kind: "lasting-fault", cause: "account", remedy: expect.stringContaining(remedy) });
});

test("claude: does not blame a usage limit that overage has covered", async () => {
  const limit = { type: "rate_limit_event", rate_limit_info: { status: "rejected", overageStatus: "allowed" } };
  expect((await run("claude", claudeFails("server_error", 500, "API Error", limit))).outcome).toEqual(PASSING);
});

test("gemini: does not advise the personal login that its service has just refused", async () => {
  const said = "Error authenticating: IneligibleTierError: This client is no longer supported for Gemini Code Assist";
  const { outcome } = await run("gemini", [], `echo '${said} for individuals.' >&2; exit 1`);
  expect(outcome).toMatchObject({ cause: "account", remedy: expect.stringMatching(/GEMINI_API_KEY.*personal/) });
});
