// Running the operator's shell commands in a worktree, and what a failure says about the machine.

import { mkdirSync, statfsSync } from "node:fs";
import { sandboxDirectoryOf, scratchOf } from "../../git/worktree.js";
import type { Refusal } from "../../sandbox/refusals.js";
import { apartFromClone, type Environment } from "../../system/environment.js";
import { diskProblem, Problem } from "../../system/problem.js";
import { type ProcessOptions, type ProcessResult, runProcess, succeeded } from "../../system/process.js";
import { MINUTE } from "../../system/time.js";
import { digest, duration, lastLines, printable } from "../../text/format.js";
import { slotFor } from "../evidence/store.js";
import type { Job } from "../job.js";
import { confined, explainRefusals, logRefusals, type Workplace } from "./confine.js";

export interface CommandResult {
  command: string;
  passed: boolean;
  /** The end of what it printed. */
  output: string;
  /** Set if the start of that is missing. */
  printedBytes?: number;
  leftRunning?: boolean;
  /** If it failed: what the sandbox kept from it, less what it has done without before. */
  refusals?: Refusal[];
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
  /tunnel error|statusCode=502|502 (?:Bad Gateway|Failed)|\b(?:EAI_AGAIN|ENOTFOUND|ETIMEDOUT|ECONNRESET|ENETUNREACH)\b|Temporary failure in name resolution|Could(?: not|n't) resolve host/;

/** Runs it with no token, and within the step's time limit. */
export async function runCommand(job: Job, command: string, more = {}): Promise<CommandResult> {
  const { host, issue, worktree } = job;
  const timeoutMs = host.settings.stepTimeoutMinutes * MINUTE;
  host.emit({ kind: "activity", id: issue.id, text: command });
  // Many test runners would otherwise watch for changes, and never end.
  const env = { CI: "true", ...environmentOf(job), ...more };
  const result = await runInWorktree(job, command, ["sh", "-c", command], { env });
  const passed = succeeded(result);
  const ending =
    result.ending === "timeout" ? `timed out after ${duration(timeoutMs)}` : `exit code ${result.exitCode}`;
  const output = printable(passed ? result.output : `${result.output.trimEnd()}\n[${ending}]`);
  const full = !passed && isDiskFull(worktree.path) && diskProblem(lastLines(output, 15));
  if (full) throw full;
  const { printedBytes = 0, leftRunning, refusals } = result;
  const cut = printedBytes > KEPT_BYTES && { printedBytes };
  // Every checkout has a path of its own, which must not make the same failure look like another.
  const shown = output
    .replaceAll(`${sandboxDirectoryOf(worktree.path)}/home`, "~")
    .replaceAll(`${worktree.path}/`, "")
    .replaceAll(worktree.path, ".");
  return { command, passed, output: shown, leftRunning, refusals, ...cut };
}

/** In the sandbox, if there is one. `name` is what its refusals are noted under. */
export function runInWorktree(
  job: Workplace,
  name: string,
  [file = "", ...args]: readonly string[],
  { env, input }: Pick<ProcessOptions, "env" | "input">,
): Promise<ProcessResult & Pick<CommandResult, "refusals">> {
  const { settings, signal } = job.host;
  const timeoutMs = settings.stepTimeoutMinutes * MINUTE;
  const options = { cwd: job.worktree.path, env, input, timeoutMs, signal, keptBytes: KEPT_BYTES };
  return confined(job, env, async (session) => {
    const result = session
      ? await runProcess(session.wrapper, [file, ...args], { ...options, isTethered: true })
      : await runProcess(file, args, options);
    signal.throwIfAborted();
    if (!session) return result;
    if (!session.hasStarted()) {
      const details = { detail: lastLines(result.output, 10), remedy: "Run `auto-pr doctor`." };
      throw new Problem("fatal", `the sandbox did not start for ${name}`, details);
    }
    const refusals = session.refusals(result.output);
    logRefusals(job, name, refusals);
    return { ...result, refusals: harmful(job, name, refusals, succeeded(result)) };
  });
}

/** Many tools call home and do well without. What a command has once passed without is not why it fails later. */
function harmful(job: Workplace, name: string, refusals: Refusal[], passed: boolean): Refusal[] | undefined {
  if (refusals.length === 0) return undefined;
  const slot = slotFor<string[]>(job, digest(`refusals ${name}`).slice(0, 32), true);
  const harmless = slot.read() ?? [];
  const news = refusals.filter(({ value }) => !harmless.includes(value));
  if (passed) slot.write([...harmless, ...news.map(({ value }) => value)].slice(-200));
  return passed || news.length === 0 ? undefined : news;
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
export function lackIn(result: CommandResult): Problem | undefined {
  const { command, passed, output, refusals } = result;
  if (passed || refusals) return refusalIn(result, "fatal");
  const detail = lastLines(output, /exit code 127\]$|Error 127$/m.test(output) ? 40 : 15);
  const lines = detail.replace(/^(.{400}).+/gm, "$1");
  const name = MISSING.map((pattern) => pattern.exec(lines)?.[1]).find(Boolean);
  if (name) {
    const remedy = `Install ${name}, or have \`setup\` install it, or take what needs it out of the settings.`;
    return new Problem("fatal", `${command} needs ${name}, which is not installed`, { detail, remedy });
  }
  if (!WRONG_VERSION.some((pattern) => pattern.test(lines))) return undefined;
  const remedy = "Install the version that it asks for, and start auto-pr with that first on PATH.";
  return new Problem("fatal", `${command} needs another version of its toolchain`, { detail, remedy });
}

/** Only the operator can mend that, whether the base or the branch asks for it. */
export function refusalIn(
  { command, output, refusals }: CommandResult,
  kind: "fatal" | "pause" = "pause",
): Problem | undefined {
  if (!refusals) return undefined;
  const { what, remedy } = explainRefusals(refusals);
  return new Problem(kind, `${command} failed after the sandbox refused ${what}`, {
    detail: lastLines(output, 15),
    remedy,
  });
}

/** For `setup`, which downloads. A check that cannot reach something is simply red. */
export function outageIn({ command, output, refusals }: CommandResult): Problem | undefined {
  if (refusals || !NO_NETWORK.test(lastLines(output, 20))) return undefined;
  const remedy = "Check the network, and the registry that it installs from.";
  return new Problem("postponed", `setup (${command}) cannot download`, { detail: lastLines(output, 10), remedy });
}
