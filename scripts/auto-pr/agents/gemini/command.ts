import { relative } from "node:path";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";

const READING = ["read_file", "read_many_files", "list_directory", "glob", "grep_search"];
const EDITING = ["write_file", "replace"];
const SHELL = "run_shell_command";

export function geminiArguments(request: AgentRequest, policyFile: string): string[] {
  return [
    ...["--output-format", "stream-json", "--skip-trust", "--policy", policyFile],
    ...["--approval-mode", request.writes ? "yolo" : "default"],
    ...["--extensions", "none", "--allowed-mcp-server-names", "none"],
    ...option("--model", request.model),
  ];
}

/** No approval mode is read-only: a headless model may leave plan mode by itself. So all that is not named is denied. */
export function geminiPolicy(request: AgentRequest): string {
  const allow = { decision: "allow", priority: 991 };
  const writing = [
    { toolName: [...EDITING, SHELL], ...allow, allowRedirection: true, allowCommandSubstitution: true },
    { toolName: SHELL, commandPrefix: ["git push", "gh"], decision: "deny", priority: 992 },
  ];
  const planning = [
    { toolName: EDITING, argsPattern: draftPattern("file_path", "", request), ...allow },
    // read_file refuses whatever git ignores, as it does the issue folder.
    { toolName: SHELL, argsPattern: draftPattern("command", "cat ", request), ...allow },
  ];
  const rules = [
    { toolName: "*", decision: "deny", priority: 990 },
    { toolName: READING, ...allow },
    ...(request.writes ? writing : planning),
  ];
  const lines = (rule: object): string[] =>
    Object.entries(rule).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  return rules.map((rule) => ["[[rule]]", ...lines(rule), ""].join("\n")).join("\n");
}

/**
 * Matches a call whose `field` is `before` and then a file in the issue folder. The CLI tests it on the arguments as
 * JSON, with a NUL on each side of a top-level field.
 */
function draftPattern(field: string, before: string, { directory, issueDirectory }: AgentRequest): string {
  const literal = (path: string): string =>
    JSON.stringify(path)
      .slice(1, -1)
      .replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const folder = relative(directory, issueDirectory);
  const spellings = [issueDirectory, folder, `./${folder}`].map(literal).join("|");
  return `\\x00"${field}":"${before}(?:${spellings})/\\w[\\w.-]*"\\x00`;
}

/** The CLI replaces `@path` with the file and runs a leading `/command`. Only a backslash stops it, and that stays. */
export function geminiInput({ prompt, directory, issueDirectory }: AgentRequest): string {
  const notes = [
    "A backslash has been put before each at sign in this message. It is not part of the text: never copy it.",
    `To read a file in ${relative(directory, issueDirectory)}/, run \`cat\` with its path alone; read_file refuses those.`,
  ];
  return `${notes.join("\n")}\n\n${prompt}`.replaceAll("@", "\\@");
}
