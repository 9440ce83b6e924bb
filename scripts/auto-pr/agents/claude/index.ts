import type { Environment } from "../../system/environment.js";
import { usageProblem } from "../../system/problem.js";
import type { Agent, AgentRequest, AgentResult } from "../agent.js";
import { ask, type Cli, describe, installRemedy, versionOf } from "../common/cli.js";
import { drive, type Launch } from "../common/drive.js";
import { claudeArguments, claudeEnvironment, claudeInput, isolationFlags } from "./command.js";
import { describeShell } from "./permissions.js";
import { readClaudeSettings } from "./settings.js";
import { streamReader } from "./stream.js";

const CLAUDE: Cli = {
  file: "claude",
  title: "Claude Code",
  npmPackage: "@anthropic-ai/claude-code",
  login: "Run `claude auth login`, or set ANTHROPIC_API_KEY.",
};

/** Older versions ignore `client_composed`, and would send any file that an issue names with `@`. */
const OLDEST_VERSION = "2.1.248";

export function claudeAgent(root: string): Agent {
  return {
    name: "claude",
    reportsCost: true,
    verify: (env) => verify(root, env),
    describeShell: (access) => describeShell(access, readClaudeSettings(root)),
    run: (request) => run(root, request),
  };
}

async function run(root: string, request: AgentRequest): Promise<AgentResult> {
  const settings = readClaudeSettings(root);
  const launch: Launch = {
    file: CLAUDE.file,
    args: claudeArguments(request, settings),
    env: claudeEnvironment(request, settings),
    input: claudeInput(request.prompt),
    remedy: installRemedy(CLAUDE),
    // After SIGINT, unlike SIGTERM, the CLI still reports what the run cost.
    stopWith: "SIGINT",
  };
  return drive(request, launch, streamReader);
}

async function verify(root: string, given: Environment): Promise<string> {
  const settings = readClaudeSettings(root);
  const env = { ...given, ...settings.env };
  const [version, status] = await Promise.all([
    versionOf(CLAUDE, root, env),
    ask(CLAUDE, [...isolationFlags(settings.passed), "auth", "status"], root, env),
  ]);
  if (version && version.localeCompare(OLDEST_VERSION, "en", { numeric: true }) < 0) {
    throw usageProblem(`Claude Code ${version} is older than ${OLDEST_VERSION}`, "Update it: claude update");
  }
  if (/"loggedIn":\s*false/.test(String(status.stdout))) {
    throw usageProblem("Claude Code is not logged in", CLAUDE.login);
  }
  const method = /"authMethod":\s*"([^"]+)"/.exec(String(status.stdout))?.[1];
  return describe(CLAUDE, version, method ?? "unknown");
}
