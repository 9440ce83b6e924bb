// The host's git hooks, which run the branch's code. With a sandbox they run inside it, and the push is made outside.
import { join, resolve } from "node:path";
import type { GitResult } from "../../git/git.js";
import { type Push, type Pusher, pushArguments } from "../../git/remote.js";
import { readIfPresent } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { succeeded } from "../../system/process.js";
import { lastLines, printable } from "../../text/format.js";
import { environmentOf, refusalIn, runInWorktree } from "./commands.js";
import { sandboxOf, type Workplace } from "./confine.js";

const PRE_PUSH = 'hook=$(git rev-parse --git-path hooks/pre-push) || exit; [ ! -x "$hook" ] || exec "$hook" "$@"';

export async function gitWithHooks(job: Workplace, args: readonly string[], input?: string): Promise<GitResult> {
  if (!(await sandboxOf(job.host))) return job.worktree.git.attempt(args, { input, hooks: true, isUnguarded: true });
  return inside(job, "a git hook", ["git", ...args], input);
}

export function pusherOf(job: Workplace): Pusher {
  return { git: job.worktree.git, push: (push) => pushThroughHook(job, push) };
}

async function pushThroughHook(job: Workplace, push: Push): Promise<GitResult> {
  const { clone } = job.host;
  const { remote, ref, from, to, isTrial } = push;
  const url = await clone.git.run(["remote", "get-url", "--push", remote]);
  if (!(await sandboxOf(job.host))) {
    // The hook may run the agent's code, so it sees a token only where a credential helper might need one.
    const options = { hooks: true, isUnguarded: true, credentials: /^https?:/.test(url) };
    return job.worktree.git.attempt(pushArguments(push), options);
  }
  const hook = ["sh", "-c", PRE_PUSH, "sh", remote, url.replace(/(?<=:\/\/)[^/@]+@/, "")];
  const result = await inside(job, "the pre-push hook", hook, `${to} ${to} ${ref} ${from ?? "0".repeat(to.length)}\n`);
  // Git gives 128 for its own faults, which are told by that from a hook's.
  if (!result.ok) return { ...result, exitCode: 1 };
  const hooks = resolve(clone.root, clone.config.get("core.hookspath") ?? join(clone.commonDirectory, "hooks"));
  if (/git[- ]lfs/.test(String(readIfPresent(join(hooks, "pre-push"))))) {
    const sent = await clone.git.attempt(["lfs", "push", remote, to], { credentials: true });
    if (!sent.ok) return sent;
  }
  return isTrial ? result : clone.git.attempt(pushArguments(push), { credentials: true });
}

async function inside(job: Workplace, name: string, command: readonly string[], input?: string): Promise<GitResult> {
  const result = await runInWorktree(job, name, command, { env: { ...environmentOf(job), LANGUAGE: "en" }, input });
  const { exitCode, refusals, ending } = result;
  const output = lastLines(printable(result.output), 150);
  if (ending === "timeout") {
    const remedy = "Look for a git hook that hangs, or raise stepTimeoutMinutes.";
    throw new Problem("pause", `${name} was stopped at its time limit`, { detail: lastLines(output, 15), remedy });
  }
  const refused = refusalIn({ command: name, passed: false, output, refusals });
  if (refused) throw refused;
  return { ok: succeeded(result), exitCode, stdout: result.output, output };
}
