// The environments that child processes get.
import { existsSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import { holdsGitHubToken } from "../text/secrets.js";
import { firstExisting, isWithin } from "./files.js";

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

const SEARCH_PATHS = ["PATH", "NODE_PATH", "PYTHONPATH"];

const PYTHON_PROJECT = ["pyproject.toml", "setup.py"];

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

interface Places {
  clone: string;
  worktree: string;
  /** The directory that the issue is about, from the top. */
  scope?: string;
}

/** For whatever runs in a worktree. Nothing in it may lead a tool to the clone's code or packages. */
export function apartFromClone(given: Environment, places: Places): Environment {
  const env = { ...given };
  for (const name of SEARCH_PATHS) {
    const directories = env[name]?.split(delimiter).flatMap((directory) => counterpart(directory, places));
    if (directories) env[name] = directories.join(delimiter);
  }
  return withOwnPython(env, places);
}

/** A directory that only the clone has holds the operator's tools, and stays. Its packages never do. */
function counterpart(directory: string, { clone, worktree }: Places): string[] {
  if (!isWithin(directory, clone) || isWithin(directory, worktree)) return [directory];
  const inside = relative(clone, directory);
  const own = join(worktree, inside);
  return existsSync(own) || inside.split("/").includes("node_modules") ? [own] : [directory];
}

function withOwnPython(env: Environment, { worktree, scope = "." }: Places): Environment {
  const tops = [join(worktree, scope), worktree];
  const project = tops.find((top) => PYTHON_PROJECT.some((name) => existsSync(join(top, name))));
  const own = tops.map((top) => join(top, ".venv")).find((venv) => existsSync(join(venv, "pyvenv.cfg")));
  if (!project && !own) return env;
  const leading = (first: string | undefined, name: string): string =>
    [first, env[name]].filter(Boolean).join(delimiter);
  // With these as the operator has them, uv and Poetry would install the worktree into the clone's environment.
  const apart = {
    ...env,
    VIRTUAL_ENV: own,
    CONDA_PREFIX: undefined,
    UV_PROJECT_ENVIRONMENT: undefined,
    POETRY_VIRTUALENVS_IN_PROJECT: "true",
  };
  if (own) return { ...apart, PATH: leading(join(own, "bin"), "PATH") };
  // Until `setup` makes one, the worktree's code still comes before an editable install of the clone.
  return { ...apart, PYTHONPATH: leading(firstExisting([`${project}/src`]) ?? project, "PYTHONPATH") };
}
