// Running the operator's shell commands in a worktree, and what a failure says about the machine.
import { mkdirSync, statfsSync } from "node:fs";
import { scratchOf } from "../../git/worktree.js";
import { apartFromClone, type Environment } from "../../system/environment.js";
import { diskProblem, Problem } from "../../system/problem.js";
import { runProcess, succeeded } from "../../system/process.js";
import { MINUTE } from "../../system/time.js";
import { duration, lastLines, printable } from "../../text/format.js";
import type { Job } from "../job.js";

export interface CommandResult {
  command: string;
  passed: boolean;
  /** The end of what it printed. */
  output: string;
  /** Set if the start of that is missing. */
  printedBytes?: number;
  leftRunning?: boolean;
}

const KEPT_BYTES = 1024 * 1024;

/** Each captures the name of what is missing. */
const MISSING = [
  /(?:\b(?:ba|da)?sh|\/\S+): (?:(?:line )?\d+: )?(?:exec: )?(\S+): (?:command )?not found$/m,
  /^(?:\S*make(?:\[\d+\])?|\S*env): [‘']?([^\s’':]+)[’']?: (?:No such file or directory|Command not found)$/m,
  /^(?:\S+: )?command not found: (\S+)$/im,
  /^error: Failed to spawn: `(.+)`/m,
  /^\S*python[\d.]*: No module named (\S+)$/m,
  /^error: no such (?:sub)?command: `(.+?)`/m,
  /^error: '(\S+)' is not installed for the toolchain/m,
  /(?:linker|C compiler) [`"](\S+)[`"] not found/,
  /^`?([\w-]+)`? not found\. +Did you forget to activate/m,
  /(ensurepip) is not\s+available/,
];

const WRONG_VERSION = [
  /^npm (?:error|ERR!) code EBADENGINE|ERR_PNPM_(?:UNSUPPORTED_ENGINE|BAD_PM_VERSION)|The engine "\w+" is incompatible/m,
  /However the current global version of Yarn is|This version of pnpm requires at least Node/,
  /requires rustc \d|rustc [\d.]+ is not supported|feature `edition\d+` is required|toolchain '\S+' is not installed/,
  /go\.(?:mod|work) requires go >= |^go: download go[\d.]+.*: |invalid go version '/m,
  /requires a different Python|No interpreter found for Python|Python version \S+ is not supported by the project/,
  /^pyenv: version \S+ is not installed|^No version is set for command|(?:invalid target release|JAVA_HOME .*not defined)/m,
];

const NO_NETWORK =
  /\b(?:EAI_AGAIN|ENOTFOUND|ETIMEDOUT|ECONNRESET|ENETUNREACH)\b|Temporary failure in name resolution|Could(?: not|n't) resolve host/;

/** Runs it with no token, and within the step's time limit. */
export async function runCommand(job: Job, command: string, more = {}): Promise<CommandResult> {
  const { host, issue, worktree } = job;
  const timeoutMs = host.settings.stepTimeoutMinutes * MINUTE;
  host.emit({ kind: "activity", id: issue.id, text: command });
  // Many test runners would otherwise watch for changes, and never end.
  const env = { CI: "true", ...environmentOf(job), ...more };
  const limits = { timeoutMs, signal: host.signal, keptBytes: KEPT_BYTES };
  const result = await runProcess("sh", ["-c", command], { cwd: worktree.path, env, ...limits });
  host.signal.throwIfAborted();
  const passed = succeeded(result);
  const ending =
    result.ending === "timeout" ? `timed out after ${duration(timeoutMs)}` : `exit code ${result.exitCode}`;
  const output = printable(passed ? result.output : `${result.output.trimEnd()}\n[${ending}]`);
  const full = !passed && isDiskFull(worktree.path) && diskProblem(lastLines(output, 15));
  if (full) throw full;
  const { printedBytes = 0, leftRunning } = result;
  const cut = printedBytes > KEPT_BYTES && { printedBytes };
  // Every checkout has a path of its own, which must not make the same failure look like another.
  const shown = output.replaceAll(`${worktree.path}/`, "").replaceAll(worktree.path, ".");
  return { command, passed, output: shown, leftRunning, ...cut };
}

/** For the agent, the check and `setup`. */
export function environmentOf({ host, issue, worktree }: Pick<Job, "host" | "issue" | "worktree">): Environment {
  const scratch = scratchOf(worktree.path);
  mkdirSync(scratch, { recursive: true });
  const places = { clone: host.clone.root, worktree: worktree.path, scope: issue.entry?.path };
  return { ...apartFromClone(host.env, places), AUTO_PR_SCRATCH: scratch };
}

/** A test may well print "No space left on device" on a disk that has plenty. */
function isDiskFull(path: string): boolean {
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize < 64 * 1024 * 1024;
}

/** No agent is paid to mend the machine. Only the end is read, since a test that passes may print anything. */
export function lackIn({ command, passed, output }: CommandResult): Problem | undefined {
  if (passed) return undefined;
  const detail = lastLines(output, /exit code 127\]$|Error 127$/m.test(output) ? 40 : 15);
  const name = MISSING.map((pattern) => pattern.exec(detail)?.[1]).find(Boolean);
  if (name) {
    const remedy = `Install ${name}, or have \`setup\` install it, or take what needs it out of the settings.`;
    return new Problem("fatal", `${command} needs ${name}, which is not installed`, { detail, remedy });
  }
  if (!WRONG_VERSION.some((pattern) => pattern.test(detail))) return undefined;
  const remedy = "Install the version that it asks for, and start auto-pr with that first on PATH.";
  return new Problem("fatal", `${command} needs another version of its toolchain`, { detail, remedy });
}

/** For `setup`, which downloads. A check that cannot reach something is simply red. */
export function outageIn({ command, output }: CommandResult): Problem | undefined {
  if (!NO_NETWORK.test(lastLines(output, 20))) return undefined;
  const remedy = "Check the network, and the registry that it installs from.";
  return new Problem("postponed", `setup (${command}) cannot download`, { detail: lastLines(output, 10), remedy });
}
