// Files of the clone that git does not check out, and that a worktree needs: `copyFiles`, and the hooks.
import { cpSync, existsSync, statSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { listDirectory } from "../../system/files.js";
import type { Job } from "../job.js";

const HOOK_SETTINGS = [".husky", ".githooks", ".pre-commit-config.yaml", "lefthook.yml", ".lefthook.yml"];

/** Never replaces a file that the branch has. */
export function copyIn(job: Job, path: string): void {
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

/** Husky and its like keep the hooks in an ignored directory, and git runs none, in silence, where that is missing. */
export async function supplyHooks(job: Job): Promise<void> {
  const { host, issue, worktree } = job;
  const configured = posix.normalize(host.clone.config.get("core.hookspath") || "/");
  const isInClone = !/^[/~]/.test(configured) && existsSync(join(host.clone.root, configured));
  if (isInClone && !/^(\.git|\.\.?)(\/|$)/.test(configured)) copyIn(job, configured);
  const source = isInClone ? configured : HOOK_SETTINGS.find((name) => existsSync(join(worktree.path, name)));
  if (!source || host.settled.has("hooks")) return;
  host.settled.add("hooks");
  // Asked afresh, since `setup` may have installed them.
  const found = await worktree.git.attempt(["rev-parse", "--git-path", "hooks"], { hooks: true });
  const hooks = found.ok ? listDirectory(resolve(worktree.path, found.stdout.trim())) : [];
  if (hooks.some((name) => /^(pre-commit|commit-msg|pre-push)$/.test(name))) return;
  const text = `the hooks of ${source} do not run in a worktree, since git finds none there; install them in your clone, or in \`setup\``;
  host.emit({ kind: "warning", id: issue.id, text });
}
