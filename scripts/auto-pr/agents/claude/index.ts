import type { Environment } from "../../system/environment.js";
import { usageProblem } from "../../system/problem.js";
import { ask, type Cli, describe, versionOf, withTemporaryDirectory } from "../common/cli.js";
import { driveCli, type Launch } from "../common/drive.js";
import { claudeArguments, claudeEnvironment, claudeInput, isolationFlags, writeShellPrefix } from "./command.js";
import { describeShell } from "./permissions.js";
import { readClaudeSettings } from "./settings.js";
import { streamReader } from "./stream.js";

/** Older versions ignore `client_composed`, and would send any file that an issue names with `@`. */
const OLDEST_VERSION = "2.1.248";

export const claude: Cli = {
  file: "claude",
  title: "Claude Code",
  npmPackage: "@anthropic-ai/claude-code",
  login: "Run `claude auth login`, or set ANTHROPIC_API_KEY.",
  reportsCost: true,
  isConfinable: true,
  verify,
  describeShell: (access, root) => describeShell(access, readClaudeSettings(root)),
  async run(request, root) {
    const settings = readClaudeSettings(root);
    const launch: Launch = {
      args: claudeArguments(request, settings),
      env: claudeEnvironment(request, settings),
      input: claudeInput(request.prompt),
      // After SIGINT, unlike SIGTERM, the CLI still reports what the run cost.
      stopWith: "SIGINT",
    };
    const { sandbox } = request;
    if (!sandbox) return driveCli(claude, request, launch, streamReader);
    return withTemporaryDirectory((directory) => {
      const env = { ...launch.env, CLAUDE_CODE_SHELL_PREFIX: writeShellPrefix(directory, sandbox) };
      return driveCli(claude, request, { ...launch, env }, streamReader);
    });
  },
};

async function verify(given: Environment, root: string): Promise<string> {
  const settings = readClaudeSettings(root);
  const env = { ...given, ...settings.env };
  const [version, status] = await Promise.all([
    versionOf(claude, root, env),
    ask(claude, [...isolationFlags(settings.passed), "auth", "status"], root, env),
  ]);
  if (version && version.localeCompare(OLDEST_VERSION, "en", { numeric: true }) < 0) {
    throw usageProblem(`Claude Code ${version} is older than ${OLDEST_VERSION}`, "Update it: claude update");
  }
  if (/"loggedIn":\s*false/.test(String(status.stdout))) {
    throw usageProblem("Claude Code is not logged in", claude.login);
  }
  const method = /"authMethod":\s*"([^"]+)"/.exec(String(status.stdout))?.[1];
  return describe(claude, version, method ?? "unknown");
}
