// What a run may do, as Claude Code's rules and in words.
import type { Access, AgentRequest } from "../agent.js";
import { inWords, quoted } from "../common/shell.js";
import type { ClaudeSettings } from "./settings.js";

const FILE_TOOLS = ["Read", "Grep", "Glob", "Write", "Edit"];
/** Every tool's definition is sent with every request, so these exist only when a rule of the operator's names them. */
const OPTIONAL_TOOLS = ["WebFetch", "WebSearch", "NotebookEdit"];
/** The CLI keeps the paths that these name inside the run's directories. Commands that only read need no rule. */
const FILE_COMMANDS = ["mkdir", "touch", "cp", "mv", "rm", "rmdir", "chmod", "sed"];
const GIT_COMMANDS = ["add", "commit", "mv", "rm", "restore", "checkout --", "checkout HEAD --", "stash", "clean"];

export function toolsOf({ writes, shell }: Access, { allow }: ClaudeSettings): string[] {
  const optional = OPTIONAL_TOOLS.filter((tool) => writes && allow.some((rule) => rule.split("(")[0] === tool));
  return [...FILE_TOOLS, ...(shell === "none" ? [] : ["Bash"]), ...optional];
}

export function ownRules(request: AgentRequest): { allow: string[]; deny: string[] } {
  const { shell, directory, issueDirectory, scratchDirectory } = request;
  const listed = [...checkCommands(request), ...FILE_COMMANDS, ...GIT_COMMANDS.map((command) => `git ${command}`)];
  const allow = {
    none: [],
    history: [editRule(scratchDirectory)],
    listed: [editRule(scratchDirectory), editRule(directory), ...listed.flatMap(commandRules)],
    free: [editRule(scratchDirectory), editRule(directory), "Bash"],
  };
  return { allow: [editRule(issueDirectory), ...allow[shell]], deny: ["git push", "gh"].flatMap(commandRules) };
}

/** A bare `Read` or `Write` reaches the whole disk, the operator's checkout included. The worktree needs neither. */
export function operatorsRules({ writes }: Access, { allow }: ClaudeSettings): string[] {
  return writes ? allow.filter((rule) => !FILE_TOOLS.includes(rule)) : [];
}

export function describeShell(access: Access, settings: ClaudeSettings): string {
  const allowed = operatorsRules(access, settings);
  const shell = allowed.includes("Bash") ? "free" : access.shell;
  if (shell === "none") return inWords(shell);
  const listed = [
    `You may run, with any arguments: ${quoted([...checkCommands(access), ...FILE_COMMANDS])},`,
    `git's ${quoted(GIT_COMMANDS)}, and commands that only read, such as \`grep\`, \`git log\` and \`git blame\`.`,
    ...(allowed.length > 0 ? [`These rules allow more: ${quoted(allowed)}.`] : []),
    "Other commands are denied, as are variables, loops, `cd` before git, and paths outside the worktree and the",
    "scratch directory.",
  ];
  const denied = settings.deny.length > 0 ? ` These rules deny more: ${quoted(settings.deny)}.` : "";
  return `${shell === "listed" ? listed.join(" ") : inWords(shell)}${denied}`;
}

/** An absolute rule starts with two slashes, and is a pattern as in .gitignore, except that `\?` matches nothing. */
function editRule(directory: string): string {
  return `Edit(/${directory.replace(/[*[\]]/g, "\\$&")}/**)`;
}

function commandRules(command: string): string[] {
  return [`Bash(${command})`, `Bash(${command} *)`];
}

/** Each part of a compound command is judged by itself. */
function checkCommands({ check }: Access): string[] {
  const parts = check.flatMap((command) => [command, ...command.split(/&&|\|\|?|;|\n/)]);
  return [...new Set(parts.map((part) => part.trim()).filter(Boolean))];
}
