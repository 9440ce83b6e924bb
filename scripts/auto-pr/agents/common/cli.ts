// What an adapter says about its CLI, and what all of them need: whether it starts, and files to hand to it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Environment } from "../../system/environment.js";
import { usageProblem } from "../../system/problem.js";
import { captureProcess, type ProcessResult } from "../../system/process.js";
import { MINUTE } from "../../system/time.js";
import type { Access, AgentRequest, AgentResult } from "../agent.js";

/** `root` is the operator's clone, from which an adapter may read settings. The methods are those of `Agent`. */
export interface Cli {
  file: string;
  title: string;
  npmPackage: string;
  /** How to log in, as a sentence. */
  login: string;
  reportsCost: boolean;
  isConfinable?: boolean;
  readsByShell?: boolean;
  /** Without it, only the version is asked for. */
  verify?(env: Environment, root: string): Promise<string>;
  describeShell(access: Access, root: string): string;
  run(request: AgentRequest, root: string): Promise<AgentResult>;
}

export function installRemedy({ title, npmPackage }: Cli): string {
  return `Install ${title}: npm install -g ${npmPackage}`;
}

/** Runs a command of the CLI's that starts no session. */
export function ask(
  cli: Cli,
  args: string[],
  cwd: string,
  env: Environment,
): Promise<ProcessResult & { stdout: Buffer }> {
  return captureProcess(cli.file, args, { cwd, env, timeoutMs: MINUTE, leavesNothing: true });
}

/** Throws a usage problem unless the program starts. */
export async function versionOf(cli: Cli, cwd: string, env: Environment): Promise<string | undefined> {
  const { ending, exitCode, output, stdout } = await ask(cli, ["--version"], cwd, env);
  if (ending === "not-started") throw usageProblem(`\`${cli.file}\` is not on PATH`, installRemedy(cli));
  if (exitCode !== 0) {
    throw usageProblem(`\`${cli.file}\` does not start`, `Reinstall it: npm install -g ${cli.npmPackage}`, output);
  }
  return /\d+\.\d+\.\d+/.exec(String(stdout))?.[0];
}

export function describe({ title }: Cli, version: string | undefined, login = "not checked"): string {
  return `${title} ${version ?? "of unknown version"}, login: ${login}`;
}

export function option(flag: string, value?: string | number): string[] {
  return value === undefined ? [] : [flag, `${value}`];
}

/** A private directory, outside the worktree, that lasts for one run. */
export async function withTemporaryDirectory<T>(use: (directory: string) => Promise<T>): Promise<T> {
  const directory = mkdtempSync(join(tmpdir(), "auto-pr-agent-"));
  try {
    return await use(directory);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
