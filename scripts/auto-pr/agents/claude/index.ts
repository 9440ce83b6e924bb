import type { Environment } from "../../system/environment.js";
import { lineReader } from "../../system/lines.js";
import { usageProblem } from "../../system/problem.js";
import { captureProcess, runProcess } from "../../system/process.js";
import { MINUTE, SECOND } from "../../system/time.js";
import type { Agent, AgentRequest, AgentResult } from "../agent.js";
import { CLAUDE_ENVIRONMENT, claudeArguments, claudeInput, isolationFlags } from "./command.js";
import { readClaudeSettings } from "./settings.js";
import { streamReader } from "./stream.js";

/** Older versions ignore `client_composed`, and would send any file that an issue names with `@`. */
const OLDEST_VERSION = "2.1.248";

export function claudeAgent(root: string): Agent {
  return {
    name: "claude",
    reportsCost: true,
    verify: (env) => verify(root, env),
    run: (request) => run(root, request),
  };
}

async function run(root: string, request: AgentRequest): Promise<AgentResult> {
  const settings = readClaudeSettings(root);
  const stream = streamReader(request.onEvent);
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  let lingering: NodeJS.Timeout | undefined;
  const lines = lineReader((line) => {
    stream.read(line);
    if (stream.hasResult()) lingering ??= setTimeout(stop, 5 * SECOND);
  });
  request.signal.throwIfAborted();
  request.signal.addEventListener("abort", stop);
  try {
    const result = await runProcess("claude", claudeArguments(request, settings), {
      cwd: request.directory,
      env: { CLAUDE_CODE_MAX_RETRIES: "3", ...request.env, ...settings.env, ...CLAUDE_ENVIRONMENT },
      input: claudeInput(request.prompt),
      timeoutMs: request.limits.timeoutMs,
      idleMs: request.limits.idleMs,
      signal: stopping.signal,
      // After SIGINT, unlike SIGTERM, the CLI still reports what the run cost.
      stopWith: "SIGINT",
      onStdout: lines.write,
    });
    lines.end();
    return stream.finish(result);
  } finally {
    clearTimeout(lingering);
    request.signal.removeEventListener("abort", stop);
  }
}

async function verify(root: string, env: Environment): Promise<string> {
  const settings = readClaudeSettings(root);
  const options = { cwd: root, env: { ...env, ...settings.env }, timeoutMs: MINUTE, leavesNothing: true };
  const [about, status] = await Promise.all([
    captureProcess("claude", ["--version"], options),
    captureProcess("claude", [...isolationFlags(settings), "auth", "status"], options),
  ]);
  const install = "npm install -g @anthropic-ai/claude-code";
  if (about.ending === "not-started") throw usageProblem("`claude` is not on PATH", `Install Claude Code: ${install}`);
  if (about.exitCode !== 0) throw usageProblem("`claude` does not start", `Reinstall it: ${install}`, about.output);
  const version = /^\d+\.\d+\.\d+/.exec(String(about.stdout))?.[0];
  if (version && version.localeCompare(OLDEST_VERSION, "en", { numeric: true }) < 0) {
    throw usageProblem(`Claude Code ${version} is older than ${OLDEST_VERSION}`, "Update it: claude update");
  }
  if (/"loggedIn":\s*false/.test(String(status.stdout))) {
    throw usageProblem("Claude Code is not logged in", "Run `claude auth login`, or set ANTHROPIC_API_KEY.");
  }
  const method = /"authMethod":\s*"([^"]+)"/.exec(String(status.stdout))?.[1];
  return `Claude Code ${version ?? "of unknown version"}, login: ${method ?? "unknown"}`;
}
