// Claude Code is started with none of its own setting sources, since in a worktree those come from the work branch.
// What a run does need is picked here from the operator's files and passed in.
import { homedir } from "node:os";
import { join } from "node:path";
import { type Environment, withoutGitHubTokens } from "../../system/environment.js";
import { readTextFile } from "../../system/files.js";
import { messageOf, usageProblem } from "../../system/problem.js";
import { shellQuote } from "../../text/format.js";

export const PROJECT_SETTINGS = ".claude/settings.json";

const LOGIN_COMMANDS = ["apiKeyHelper", "awsAuthRefresh", "awsCredentialExport", "gcpAuthRefresh"];
const LOGIN_VALUES = ["forceLoginMethod", "forceLoginOrgUUID", "model", "modelOverrides"];

export interface ClaudeSettings {
  allow: string[];
  deny: string[];
  /** The `env` of the settings files, where Bedrock and Vertex are usually switched on. */
  env: Environment;
  /** The value for `--settings`. */
  passed: Record<string, unknown>;
}

export interface SettingsFile {
  [key: string]: unknown;
  env?: Record<string, unknown>;
  permissions?: { allow?: string[]; deny?: string[] };
}

export function readClaudeSettings(root: string): ClaudeSettings {
  const project = readSettingsFile(join(root, PROJECT_SETTINGS));
  const files = [
    readSettingsFile(join(process.env.CLAUDE_CONFIG_DIR || join(homedir(), ".claude"), "settings.json")),
    project,
    readSettingsFile(join(root, ".claude/settings.local.json")),
  ];
  const merged: SettingsFile = Object.assign({}, ...files);
  const passed: Record<string, unknown> = { disableAllHooks: true };
  for (const key of LOGIN_VALUES) passed[key] = merged[key];
  for (const key of LOGIN_COMMANDS) {
    // A relative path must find the operator's script, not the work branch's.
    if (typeof merged[key] === "string") passed[key] = `cd ${shellQuote(root)} && ${merged[key]}`;
  }
  const env = files.flatMap((file) => Object.entries(file.env ?? {})).map(([name, value]) => [name, String(value)]);
  return {
    // Personal allow rules were given with a person watching; they do not widen an unattended run.
    allow: project.permissions?.allow ?? [],
    deny: files.flatMap((file) => file.permissions?.deny ?? []),
    env: withoutGitHubTokens(Object.fromEntries(env)),
    passed,
  };
}

export function readSettingsFile(path: string): SettingsFile {
  const text = readTextFile(path, "usage")?.trim() || "{}";
  try {
    const file: SettingsFile = JSON.parse(text);
    for (const rules of [file.permissions?.allow ?? [], file.permissions?.deny ?? []]) {
      if (!Array.isArray(rules) || rules.some((rule) => typeof rule !== "string" || !/^\w/.test(rule))) {
        throw new Error('permissions.allow and permissions.deny must be lists of rules, such as "Bash(npm test *)".');
      }
    }
    return file;
  } catch (error) {
    throw usageProblem(`${path} is not valid`, "Correct it.", messageOf(error));
  }
}
