// Running the operator's shell commands in a worktree.
import { statfsSync } from "node:fs";
import { diskProblem } from "../../system/problem.js";
import { runProcess, succeeded } from "../../system/process.js";
import { MINUTE } from "../../system/time.js";
import { duration, lastLines, printable } from "../../text/format.js";
import type { Job } from "../job.js";
import { environmentOf } from "./environment.js";

export interface CommandResult {
  command: string;
  passed: boolean;
  /** The end of what it printed. */
  output: string;
}

/** Runs it with no token, and within the step's time limit. */
export async function runCommand(job: Job, command: string, more = {}): Promise<CommandResult> {
  const { host, issue, worktree } = job;
  const timeoutMs = host.settings.stepTimeoutMinutes * MINUTE;
  host.emit({ kind: "activity", id: issue.id, text: command });
  // Many test runners would otherwise watch for changes, and never end.
  const env = { CI: "true", ...environmentOf(job), ...more };
  const result = await runProcess("sh", ["-c", command], { cwd: worktree.path, env, timeoutMs, signal: host.signal });
  host.signal.throwIfAborted();
  const passed = succeeded(result);
  const ending =
    result.ending === "timeout" ? `timed out after ${duration(timeoutMs)}` : `exit code ${result.exitCode}`;
  const output = printable(passed ? result.output : `${result.output.trimEnd()}\n[${ending}]`);
  const full = !passed && isDiskFull(worktree.path) && diskProblem(lastLines(output, 15));
  if (full) throw full;
  return { command, passed, output: output.replaceAll(`${worktree.path}/`, "") };
}

/** One after another, and all of them: a part that fails says nothing about the next. */
export async function runParts(job: Job, commands: readonly string[]): Promise<CommandResult[]> {
  const results: CommandResult[] = [];
  for (const command of commands) results.push(await runCommand(job, command));
  return results;
}

/** A test may well print "No space left on device" on a disk that has plenty. */
function isDiskFull(path: string): boolean {
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize < 64 * 1024 * 1024;
}
