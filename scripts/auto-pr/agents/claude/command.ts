import type { Environment } from "../../system/environment.js";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";
import type { ClaudeSettings } from "./settings.js";

const FILE_TOOLS = ["Read", "Grep", "Glob", "Write", "Edit"];
/** Every tool's definition is sent with every request, so these exist only when a rule of the operator's names them. */
const OPTIONAL_TOOLS = ["WebFetch", "WebSearch", "NotebookEdit"];
const GIT_RULES = ["add", "commit", "mv", "rm", "restore"].map((command) => `Bash(git ${command} *)`);
const ALWAYS_DENIED = ["Bash(git push *)", "Bash(gh *)"];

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

export function isolationFlags(settings: ClaudeSettings): string[] {
  return ["--setting-sources", "", "--settings", JSON.stringify(settings.passed)];
}

export function claudeArguments(request: AgentRequest, settings: ClaudeSettings): string[] {
  const { writes, limits } = request;
  const optional = OPTIONAL_TOOLS.filter((tool) => settings.allow.some((rule) => rule.split("(")[0] === tool));
  const tools = writes ? [...FILE_TOOLS, "Bash", ...optional] : FILE_TOOLS;
  const allowed = writes
    ? [
        editRule(request.directory),
        ...GIT_RULES,
        ...request.check.flatMap(checkRules),
        ...settings.allow.filter(staysInside),
      ]
    : [];
  return [
    ...["-p", "--input-format", "stream-json", "--output-format", "stream-json", "--verbose"],
    // `bypassPermissions` is refused as root, and an untrusted folder's own allow list is ignored.
    ...["--permission-mode", "dontAsk", "--strict-mcp-config", ...isolationFlags(settings)],
    ...["--add-dir", request.directory],
    ...["--tools", tools.join(",")],
    ...["--allowedTools", editRule(request.issueDirectory), ...allowed],
    ...["--disallowedTools", ...ALWAYS_DENIED, ...settings.deny],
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

/** An absolute rule starts with two slashes, and is a pattern as in .gitignore. */
function editRule(directory: string): string {
  return `Edit(/${directory.replace(/[*?[\]]/g, "\\$&")}/**)`;
}

/** Each part of a compound command is judged by itself. */
function checkRules(check: string): string[] {
  const parts = [check, ...check.split(/&&|\|\|?|;|\n/)].map((part) => part.trim()).filter(Boolean);
  return [...new Set(parts)].flatMap((part) => [`Bash(${part})`, `Bash(${part} *)`]);
}

/** A bare `Read` or `Write` reaches the whole disk, the operator's checkout included. The worktree needs neither. */
function staysInside(rule: string): boolean {
  return !FILE_TOOLS.includes(rule);
}
