import { holdsGitHubToken } from "../text/secrets.js";

export type Environment = Record<string, string | undefined>;

/** These describe whatever started us (a git hook, `npm run`, Claude Code, Actions) and would misdirect a child. */
const ENCLOSING = [
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|PREFIX|COMMON_DIR|OBJECT_DIRECTORY|NAMESPACE)$/,
  /^(npm_(package_.*|lifecycle_.*|config_local_prefix|command)|INIT_CWD|PNPM_SCRIPT_SRC_DIR|TSX_TSCONFIG_PATH)$/,
  /^(CLAUDECODE|CLAUDE_PROJECT_DIR|CLAUDE_ENV_FILE|CLAUDE_AGENT_SDK_.*)$/,
  /^CLAUDE_CODE_(ENTRYPOINT|SSE_PORT|EXECPATH|SESSION_.*|CHILD_SESSION|MESSAGING_.*|REMOTE.*)$/,
  // With these a child could steer the job's later steps, forge its summary, or act as the job.
  /^(GITHUB_(ENV|OUTPUT|PATH|STATE|STEP_SUMMARY)|ACTIONS_\w+_(TOKEN|URL))$/,
];

const TOKEN_NAME = /^(GH|GITHUB)_(\w+_)?(TOKEN|PAT)$/;

/** The operator's environment, credentials included. Only `gh`, `ssh` and git commands that may reach the remote get it. */
export function operatorEnvironment(): Environment {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !ENCLOSING.some((pattern) => pattern.test(name))),
  );
}

/** Drops GitHub tokens by name and by value, so a copy under another name goes too. */
export function withoutGitHubTokens(environment: Environment): Environment {
  return Object.fromEntries(
    Object.entries(environment).filter(([name, value]) => !TOKEN_NAME.test(name) && !holdsGitHubToken(value ?? "")),
  );
}

/** Adds git settings for one process tree, after any that the environment already carries. */
export function withGitSettings(environment: Environment, settings: readonly [string, string][]): Environment {
  const result = { ...environment };
  let count = Number(environment.GIT_CONFIG_COUNT ?? 0);
  for (const [key, value] of settings) {
    result[`GIT_CONFIG_KEY_${count}`] = key;
    result[`GIT_CONFIG_VALUE_${count}`] = value;
    result.GIT_CONFIG_COUNT = String(++count);
  }
  return result;
}
