import { relative } from "node:path";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";
import { isShellOnly, promptWithTools } from "../common/sandbox.js";
import { HISTORY_COMMANDS, runsCode } from "../common/shell.js";

const READING = ["read_file", "read_many_files", "list_directory", "glob", "grep_search"];
const EDITING = ["write_file", "replace"];
const SHELL = "run_shell_command";

export function geminiArguments(request: AgentRequest, policyFile: string): string[] {
  // Relative, since the flag's value is split at commas.
  const scratch = request.shell === "none" ? undefined : relative(request.directory, request.scratchDirectory);
  return [
    ...["--output-format", "stream-json", "--skip-trust", "--policy", policyFile],
    ...["--approval-mode", runsCode(request.shell) ? "yolo" : "default"],
    ...option("--include-directories", scratch),
    ...["--extensions", "none", "--allowed-mcp-server-names", "none"],
    ...option("--model", request.model),
  ];
}

/** No approval mode is read-only: a headless model may leave plan mode by itself. So all that is not named is denied. */
export function geminiPolicy(request: AgentRequest): string {
  const { shell, directory, issueDirectory, scratchDirectory } = request;
  // They refuse a link out of the worktree, but bring along a subdirectory's GEMINI.md through one.
  const hasFileTools = !isShellOnly(request);
  const allow = { decision: "allow", priority: 991 };
  const writing = [
    {
      toolName: hasFileTools ? [...EDITING, SHELL] : SHELL,
      ...allow,
      allowRedirection: true,
      allowCommandSubstitution: true,
    },
    { toolName: SHELL, commandPrefix: ["git push", "gh"], decision: "deny", priority: 992 },
  ];
  const planning = [
    { toolName: EDITING, argsPattern: filePattern("file_path", "", directory, issueDirectory), ...allow },
    // read_file refuses whatever git ignores, as it does the issue folder.
    { toolName: SHELL, argsPattern: filePattern("command", "cat ", directory, issueDirectory), ...allow },
  ];
  const history = [
    { toolName: EDITING, argsPattern: filePattern("file_path", "", directory, scratchDirectory), ...allow },
    { toolName: SHELL, commandPrefix: HISTORY_COMMANDS, ...allow },
    { toolName: SHELL, argsPattern: "--output", decision: "deny", priority: 992 },
  ];
  const rules = [
    { toolName: "*", decision: "deny", priority: 990 },
    ...(hasFileTools ? [{ toolName: READING, ...allow }] : []),
    ...(runsCode(shell) ? writing : planning),
    ...(shell === "history" ? history : []),
  ];
  const lines = (rule: object): string[] =>
    Object.entries(rule).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  return rules.map((rule) => ["[[rule]]", ...lines(rule), ""].join("\n")).join("\n");
}

/**
 * Matches a call whose `field` is `before` and then a file in `parent`. The CLI tests it on the arguments as
 * JSON, with a NUL on each side of a top-level field.
 */
function filePattern(field: string, before: string, directory: string, parent: string): string {
  const literal = (path: string): string =>
    JSON.stringify(path)
      .slice(1, -1)
      .replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const folder = relative(directory, parent);
  const spellings = [parent, folder, `./${folder}`].map(literal).join("|");
  return `\\x00"${field}":"${before}(?:${spellings})/\\w[\\w.-]*"\\x00`;
}

/** The CLI replaces `@path` with the file and runs a leading `/command`. Only a backslash stops it, and that stays. */
export function geminiInput(request: AgentRequest): string {
  const { directory, issueDirectory } = request;
  const notes = [
    "A backslash has been put before each at sign in this message. It is not part of the text: never copy it.",
    `To read a file in ${relative(directory, issueDirectory)}/, run \`cat\` with its path alone; read_file refuses those.`,
  ];
  return `${notes.join("\n")}\n\n${promptWithTools(request)}`.replaceAll("@", "\\@");
}
