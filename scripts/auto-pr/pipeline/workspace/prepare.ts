import { cpSync, existsSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { type Change, readStatus, runOnPaths } from "../../git/status.js";
import { listDirectory } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { lastLines } from "../../text/format.js";
import type { Job } from "../job.js";
import { runCommand } from "./commands.js";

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
