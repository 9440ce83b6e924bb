import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../../system/environment.js";
import { shellQuote } from "../../text/format.js";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";
import { operatorsRules, ownRules, toolsOf } from "./permissions.js";
import type { ClaudeSettings } from "./settings.js";

export const CLAUDE_ENVIRONMENT: Environment = {
  // Without setting sources CLAUDE.md is not read, except from a directory given with --add-dir.
  CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1",
  // A background task keeps the CLI alive after its answer, and then costs another turn.
  CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: "1",
  // The memory path differs by repository, and would spoil the cached prefix.
  CLAUDE_CODE_DISABLE_AUTO_MEMORY: "1",
  // These are about pushing and opening PRs, which only the tool does.
  CLAUDE_CODE_DISABLE_GIT_INSTRUCTIONS: "1",
};

export function claudeEnvironment({ env, limits }: AgentRequest, settings: ClaudeSettings): Environment {
  const defaults = {
    CLAUDE_CODE_MAX_RETRIES: "3",
    // Its own are 2 and 10 minutes. It reports every 30 seconds while a command runs, so that is no silence.
    BASH_DEFAULT_TIMEOUT_MS: `${Math.ceil(Math.min(limits.idleMs, limits.timeoutMs))}`,
    BASH_MAX_TIMEOUT_MS: `${Math.ceil(limits.timeoutMs)}`,
  };
  return { ...defaults, ...env, ...settings.env, ...CLAUDE_ENVIRONMENT };
}

export function isolationFlags(passed: ClaudeSettings["passed"]): string[] {
  return ["--setting-sources", "", "--settings", JSON.stringify(passed)];
}

export function claudeArguments(request: AgentRequest, settings: ClaudeSettings): string[] {
  const { limits } = request;
  const list = (flag: string, values: string[]): string[] => (values.length > 0 ? [flag, ...values] : []);
  return [
    ...["-p", "--input-format", "stream-json", "--output-format", "stream-json", "--verbose"],
    // `bypassPermissions` is refused as root, and an untrusted folder's own allow list is ignored.
    ...["--permission-mode", "dontAsk", "--strict-mcp-config"],
    // As a flag's value, a rule would be split at a space that follows a parenthesis in its path.
    ...isolationFlags({ ...settings.passed, permissions: ownRules(request) }),
    ...["--add-dir", request.directory, ...(request.shell === "none" ? [] : [request.scratchDirectory])],
    ...["--tools", toolsOf(request, settings).join(",")],
    ...list("--allowedTools", operatorsRules(request, settings)),
    ...list("--disallowedTools", settings.deny),
    ...option("--model", request.model),
    ...option("--effort", request.effort),
    ...option("--max-turns", limits.maxTurns),
    ...option("--max-budget-usd", limits.budgetUsd && Math.max(Number(limits.budgetUsd.toFixed(4)), 0.0001)),
  ];
}

/** `client_composed` stops the CLI from reading an `@path` or running a `/command` that it finds in the text. */
export function claudeInput(prompt: string): string {
  return `${JSON.stringify({ type: "user", client_composed: true, message: { role: "user", content: prompt } })}\n`;
}

/** Each command reaches it as one argument. Its end writes the directory down for the CLI, where nothing inside may write. */
export function writeShellPrefix(directory: string, wrapper: string): string {
  const path = join(directory, "shell");
  writeFileSync(path, `#!/bin/sh\nexec ${shellQuote(wrapper)} bash -c "\${1% && pwd -P >*}"\n`, { mode: 0o700 });
  return path;
}
