// The environment of whatever runs in a worktree. Nothing in it may lead a tool to the clone's code or packages.
import { existsSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import type { Environment } from "./environment.js";
import { firstExisting, isWithin } from "./files.js";

export interface Places {
  clone: string;
  worktree: string;
  /** The directory that the issue is about, from the top. */
  scope?: string;
}

const SEARCH_PATHS = ["PATH", "NODE_PATH", "PYTHONPATH"];
const PYTHON_PROJECT = ["pyproject.toml", "setup.py"];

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
