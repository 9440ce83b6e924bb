// With a sandbox, git outside it must not run what was written inside. Hooks are off in any case. That leaves a nested
// repository's own settings, and those of the operator's commands that name a file by a relative path.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { type Environment, withGitSettings } from "../system/environment.js";
import { writeAtomically } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { findProgram } from "../system/programs.js";
import { shellQuote } from "../text/format.js";

/** Returns what makes an environment safe for a program that runs git in a worktree. */
export function gitGuard(
  { root, commonDirectory }: { root: string; commonDirectory: string },
  config: ReadonlyMap<string, string>,
): (env: Environment) => Environment {
  const settings = [...config].flatMap(([key, value]): [string, string][] => {
    if (/^diff\..+\.textconv$/.test(key)) return [[key, "cat"]];
    const isProgram = /^(filter\..+\.(clean|smudge|process)|merge\..+\.driver)$/.test(key);
    if (!isProgram || !value || /^git[- ]lfs /.test(value)) return [];
    // A merge driver is given its files by relative paths.
    const command = key.startsWith("merge") ? value.replace(/(["']?)(%[OAB])\1/g, '"$OLDPWD"/$2') : value;
    return [[key, `cd ${shellQuote(root)} && ${command}`]];
  });
  const directory = join(commonDirectory, "auto-pr-guard");
  let programs: string | undefined;
  return (env) => {
    programs ??= writeShim(directory);
    const path = [programs, ...(env.PATH ?? "").split(delimiter).filter(isAbsolute)].join(delimiter);
    const guarded = { ...env, PATH: path, GIT_EXEC_PATH: directory };
    return withGitSettings(guarded, [["core.fsmonitor", "false"], ["core.hooksPath", "/dev/null"], ...settings]);
  };
}

/** Git enters a nested repository by starting another git, which it finds here. Returns where its real programs are. */
function writeShim(directory: string): string {
  const git = findProgram("git") ?? "git";
  const programs = execFileSync(git, ["--exec-path"], { encoding: "utf8" }).trim();
  const path = join(directory, "git");
  mkdirSync(directory, { recursive: true });
  writeAtomically(path, `#!/bin/sh\n[ "$GIT_DIR" = .git ] || exec ${shellQuote(git)} "$@"\n`, 0o755);
  if (findProgram(path)) return programs;
  throw usageProblem(`${path} cannot be run`, "The sandbox needs the clone on a file system that allows programs.");
}
