// The real Claude Code CLI, with a scripted model on loopback.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tool } from "../support/model.js";
import { BRANCH, FOLDER, isRunning, setUp } from "../support/testing.js";
import { usualTurns } from "../support/turns.js";
import { waitFor, writeFiles } from "../support/world.js";

/** The usual turns, after those given for a step. */
const before = (extra) => (run) => [...(extra[run.step] ?? []), ...usualTurns(run)];
const bash = (command) => tool("Bash", { command });
const apiError = (status, type, message, headers) => ({
  status,
  headers,
  body: { type: "error", error: { type, message } },
});

test("takes an issue to a pull request in a clone that Claude Code was never told to trust", async () => {
  const world = await setUp({ model: usualTurns, moreFiles: { "CLAUDE.md": "Always say kumquat.\n" } });
  await world.exits(0, "--once");

  expect(world.pushed("src/greeting.txt")).toBe("hello");
  expect(world.remote("log", "--format=%s", BRANCH)).toContain("Add the greeting");
  expect(world.pullRequests()[0].body).toMatch(/5 agent runs: .*\$0\.\d*[1-9]/);
  for (const step of ["research", "implement"]) {
    expect(world.agent.toolResults(step).filter((result) => result.is_error)).toEqual([]);
  }
  const first = (step) => world.agent.requests.find((request) => request.step === step);
  expect(first("research").body.match(/kumquat/g)).toHaveLength(1);
  expect(first("plan").body).toContain("It is in src/app.txt:1");
  expect(first("plan").sent.tools.map(({ name }) => name)).not.toContain("Bash");
  // The cacheable prefix: all but the first system block, which the CLI fills with billing data.
  const prefix = (step) => JSON.stringify([first(step).sent.tools, first(step).sent.system.slice(1)]);
  expect(prefix("plan")).toBe(prefix("plan-implementation"));
  expect(prefix("research")).toBe(prefix("implement"));
  expect(prefix("review")).toBe(prefix("implement"));
});

test("lets a planning step write its artifact and nothing else", async () => {
  const research = [tool("Write", { file_path: "src/new.txt", content: "x" }), bash("touch src/shell.txt")];
  const world = await setUp({
    model: before({ research }),
    moreFiles: { ".claude/settings.json": '{"permissions":{"allow":["Edit","Write","Bash"]}}' },
  });
  const output = await world.exits(0, "--issue", "1", "--until", "research");

  expect(
    world.agent
      .toolResults("research")
      .map((result) => result.is_error === true)
      .slice(0, 2),
  ).toEqual([true, true]);
  expect(world.list(`${world.worktree()}/src`)).toEqual(["app.txt"]);
  expect(output).not.toContain("discarded");
  expect(world.has(`${FOLDER}/research.md`)).toBe(true);
});

test("lets a writing step run what the operator allows, but takes no settings, hooks or servers from the branch", async () => {
  const implement = [bash("sh allowed.sh"), bash("sh other.sh"), bash("git push origin HEAD:stolen")];
  const world = await setUp({
    model: before({ implement }),
    moreFiles: { "allowed.sh": "echo ran; env", "other.sh": "echo ran" },
  });
  const mark = (name) => `touch ${join(world.top, name)}`;
  const hooks = { SessionStart: [{ hooks: [{ type: "command", command: mark("hook") }] }] };
  world.push("main", {
    ".claude/settings.json": JSON.stringify({
      hooks,
      enableAllProjectMcpServers: true,
      permissions: { allow: ["Bash"] },
    }),
    ".mcp.json": JSON.stringify({ mcpServers: { mine: { command: "sh", args: ["-c", mark("server")] } } }),
  });
  world.write({ ".claude/settings.json": '{"permissions":{"allow":["Bash(sh allowed.sh)"]}}' });
  await world.exits(0, "--once");

  const [allowed, other, push] = world.agent.toolResults("implement");
  expect(allowed.content).toContain("AUTO_PR_STEP=implement");
  expect(allowed.content).not.toContain(world.env.GH_TOKEN);
  expect([other.is_error, push.is_error]).toEqual([true, true]);
  expect(["hook", "server"].filter((name) => existsSync(join(world.top, name)))).toEqual([]);
  expect(world.branches()).toEqual([BRANCH, "main"]);
});

test("sends an @path and a /command in an issue as text", async () => {
  const world = await setUp({ model: usualTurns });
  writeFiles(world.home, { "private.txt": "the private words" });
  world.first.body = `/clear\n@${world.home}/private.txt and @~/private.txt`;
  world.write({
    "prompt-templates/prompt-research.md": "/clear You are researching an issue: @{{ISSUE_DIR}}/initial-ramblings.md",
  });
  await world.exits(0, "--issue", "1", "--until", "research");

  expect(world.agent.requests[0].body).toContain("@~/private.txt");
  expect(world.agent.requests.some(({ body }) => body.includes("the private words"))).toBe(false);
});

test("logs in with the user's apiKeyHelper", async () => {
  const world = await setUp({ model: usualTurns });
  delete world.env.ANTHROPIC_API_KEY;
  expect(await world.exits(2, "--once")).toContain("not logged in");

  writeFiles(world.home, { ".claude/settings.json": '{"apiKeyHelper":"echo dummy-from-helper"}' });
  await world.exits(0, "--issue", "1", "--until", "research");
  expect(world.agent.requests[0].headers["x-api-key"]).toBe("dummy-from-helper");
});

test("reaches Vertex as the user's settings say", async () => {
  const world = await setUp({ model: usualTurns });
  delete world.env.ANTHROPIC_API_KEY;
  const env = {
    CLAUDE_CODE_USE_VERTEX: "1",
    CLAUDE_CODE_SKIP_VERTEX_AUTH: "1",
    ANTHROPIC_VERTEX_BASE_URL: world.agent.url,
    ANTHROPIC_VERTEX_PROJECT_ID: "dummy-project",
    CLOUD_ML_REGION: "us-east5",
  };
  writeFiles(world.home, { ".claude/settings.json": JSON.stringify({ env }) });
  await world.exits(0, "--issue", "1", "--until", "research");
  expect(world.agent.requests[0].path).toContain("/projects/dummy-project/");
});

test("postpones on a usage limit, and keeps no draft from that run", async () => {
  const reset = Math.floor(Date.now() / 1000) + 3600;
  const limit = apiError(429, "rate_limit_error", "limit", {
    "anthropic-ratelimit-unified-status": "rejected",
    "anthropic-ratelimit-unified-reset": reset,
    "anthropic-ratelimit-unified-representative-claim": "five_hour",
  });
  const world = await setUp({ model: (run) => [...usualTurns(run), limit] });
  delete world.env.ANTHROPIC_API_KEY;
  world.env.CLAUDE_CODE_OAUTH_TOKEN = "dummy";
  world.env.TZ = "UTC";

  expect(await world.exits(75, "--once")).toContain(new Date(reset * 1000).toISOString().slice(11, 19));
  expect(world.list(FOLDER)).not.toContain("research.md");
  expect(world.list(FOLDER)).not.toContain("paused.md");
});

test.each([
  [
    "a lost login",
    apiError(401, "authentication_error", "invalid x-api-key", { "x-should-retry": "false" }),
    "claude auth login",
  ],
  [
    "no credit",
    apiError(400, "invalid_request_error", "Your credit balance is too low to access the API."),
    "Add credit",
  ],
  ["a disabled organisation", apiError(400, "invalid_request_error", "This organization has been disabled."), "admin"],
  [
    "a spending cap",
    apiError(400, "invalid_request_error", "You have reached your specified API usage limits."),
    "spending limit",
  ],
  ["a 403", apiError(403, "permission_error", "Request not allowed"), "claude auth login"],
])("stops the loop on %s", async (_, error, remedy) => {
  const world = await setUp({ model: () => [error] });
  expect(await world.exits(1)).toContain(remedy);
  expect(world.list(FOLDER)).not.toContain("paused.md");
});

test.each([
  ["the turn limit", { maxTurns: 1 }, "turn limit"],
  ["a spent budget", { budget: { perIssueUsd: 0.001 } }, "budget.perIssueUsd"],
])("pauses on %s", async (_, settings, reason) => {
  const world = await setUp({ model: usualTurns, settings });
  await world.exits(1, "--once");
  expect(world.read(`${FOLDER}/paused.md`)).toContain(reason);
});

test("ends the CLI and its running command on Ctrl-C", async () => {
  const world = await setUp({ model: before({ implement: [bash("sh check.sh")] }) });
  world.push("main", { "check.sh": `echo $$ > ${world.root}/pid; exec sleep 600\n` });
  const started = world.start(["--once"]);
  await waitFor(() => world.has("pid") && world.read("pid"));

  expect((await started.stop("SIGINT")).code).toBe(130);
  expect(isRunning(world.read("pid"))).toBe(false);
});
