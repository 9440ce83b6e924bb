import { cpSync, existsSync, statfsSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { type Change, readStatus, runOnPaths } from "../../git/status.js";
import { listDirectory } from "../../system/files.js";
import { diskProblem, Problem } from "../../system/problem.js";
import { runProcess, succeeded } from "../../system/process.js";
import { MINUTE } from "../../system/time.js";
import { duration, lastLines, printable } from "../../text/format.js";
import type { Job } from "../job.js";

export interface CommandResult {
  passed: boolean;
  /** The end of what it printed. */
  output: string;
}

/** Supplies a worktree, once, with `copyFiles` and whatever `setup` installs. */
export async function prepare(job: Job): Promise<void> {
  const { host, issue, worktree, commands } = job;
  if (worktree.notes().prepared) return;
  for (const path of host.settings.copyFiles) copyIn(job, posix.normalize(path));
  const supplied = new Set(worktree.notes().supplied);
  if (commands.setup) {
    const changes = async (): Promise<Change[]> => (await readStatus(worktree.git, "normal")).changes;
    const edited = new Set((await changes()).map((change) => change.path));
    host.emit({ kind: "note", id: issue.id, text: `setup: ${commands.setup}` });
    const { passed, output } = await runCommand(job, commands.setup);
    if (!passed) {
      throw new Problem("pause", `setup (${commands.setup}) failed`, {
        detail: lastLines(output, 20),
        remedy: "Correct `setup` or `copyFiles` in the settings.",
      });
    }
    const after = await changes();
    for (const change of after) if (!change.tracked) supplied.add(change.path);
    // A lock file that the installer rewrote is not the agent's work.
    const rewritten = after.filter((change) => change.tracked && !edited.has(change.path));
    await runOnPaths(worktree.git, ["restore", "--source=HEAD", "--staged", "--worktree"], rewritten);
  }
  worktree.note({ prepared: true, supplied: [...supplied] });
}

/** Runs one of the operator's shell commands in the worktree, with no token and within the step's time limit. */
export async function runCommand({ host, issue, worktree }: Job, command: string, more = {}): Promise<CommandResult> {
  const timeoutMs = host.settings.stepTimeoutMinutes * MINUTE;
  host.emit({ kind: "activity", id: issue.id, text: command });
  // Many test runners would otherwise watch for changes, and never end.
  const env = { CI: "true", ...host.env, ...more };
  const result = await runProcess("sh", ["-c", command], { cwd: worktree.path, env, timeoutMs, signal: host.signal });
  host.signal.throwIfAborted();
  const passed = succeeded(result);
  const ending =
    result.ending === "timeout" ? `timed out after ${duration(timeoutMs)}` : `exit code ${result.exitCode}`;
  const output = printable(passed ? result.output : `${result.output.trimEnd()}\n[${ending}]`);
  const full = !passed && isDiskFull(worktree.path) && diskProblem(lastLines(output, 15));
  if (full) throw full;
  return { passed, output: output.replaceAll(`${worktree.path}/`, "") };
}

/** A test may well print "No space left on device" on a disk that has plenty. */
function isDiskFull(path: string): boolean {
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize < 64 * 1024 * 1024;
}

/** Never replaces a file that the branch has. */
function copyIn(job: Job, path: string): void {
  const { host, issue, worktree } = job;
  const [from, to] = [join(host.clone.root, path), join(worktree.path, path)];
  if (!existsSync(from)) {
    host.emit({ kind: "warning", id: issue.id, text: `copyFiles names ${path}, which does not exist` });
  } else if (!existsSync(to)) {
    // Noted first: after a crash the copy would look like a file that git had checked out.
    worktree.note({ supplied: [...(worktree.notes().supplied ?? []), path] });
    cpSync(from, to, { recursive: true, dereference: true });
  } else if (statSync(from).isDirectory()) {
    for (const name of listDirectory(from)) copyIn(job, posix.join(path, name));
  }
}
