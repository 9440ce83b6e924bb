import { dirname } from "node:path";
import { apartFromClone, type Environment, operatorEnvironment, withoutGitHubTokens } from "../system/environment.js";
import { diskProblem, Problem, usageProblem } from "../system/problem.js";
import { captureProcess, succeeded } from "../system/process.js";
import { MINUTE } from "../system/time.js";
import { duration, lastLines } from "../text/format.js";

export interface GitOptions {
  input?: string | Buffer;
  /** Run the host's hooks. They are off for the tool's own bookkeeping. */
  hooks?: boolean;
  /** Keep GitHub tokens in the environment, for a credential helper. */
  credentials?: boolean;
  env?: Environment;
  /** Let it enter submodules, whatever the guard says. */
  isUnguarded?: boolean;
}

export interface GitResult {
  ok: boolean;
  exitCode: number | undefined;
  stdout: string;
  /** Both streams, for a message. */
  output: string;
}

export interface Git {
  directory: string;
  /** Returns stdout without its last newline. A failure pauses the issue. */
  run(args: readonly string[], options?: GitOptions): Promise<string>;
  /** For a command whose failure is an answer. */
  attempt(args: readonly string[], options?: GitOptions): Promise<GitResult>;
  inWorktree(path: string): Git;
}

export interface GitLimits {
  signal?: AbortSignal;
  hookTimeoutMs?: number;
  /** Applied to the environment of commands in a worktree. */
  guard?(env: Environment): Environment;
}

/** Settings of the operator's that would change what a command does, or what its output looks like. */
const OVERRIDES = [
  "color.ui=false",
  "core.quotePath=false",
  "core.fsmonitor=false",
  // Packing, by the tool or by the operator, holds a ref for a moment.
  "core.filesRefLockTimeout=2000",
  "core.packedRefsTimeout=5000",
  "diff.noprefix=false",
  "diff.mnemonicPrefix=false",
  "gc.auto=0",
  "log.showSignature=false",
  "maintenance.auto=false",
  "rebase.autoSquash=false",
  "rebase.autoStash=false",
  "rebase.updateRefs=false",
  "submodule.recurse=false",
].flatMap((setting) => ["-c", setting]);

export const NEVER_PROMPT: Environment = {
  GIT_TERMINAL_PROMPT: "0",
  GCM_INTERACTIVE: "never",
  SSH_ASKPASS_REQUIRE: "never",
  GIT_EDITOR: "true",
  GIT_SEQUENCE_EDITOR: "true",
};

const UNSIGNED = /failed to sign|failed to write commit/;

const TIMEOUT_MS = 10 * MINUTE;

/** `clone` is set if `directory` is a worktree of it. */
export function gitIn(directory: string, limits: GitLimits = {}, clone?: string): Git {
  const operator = operatorEnvironment();
  // Should a worktree lose its `.git` file, git must fail rather than find a repository above it.
  const extra = clone ? { GIT_CEILING_DIRECTORIES: dirname(directory) } : {};
  const fixed = { ...NEVER_PROMPT, LANGUAGE: "en", GIT_OPTIONAL_LOCKS: "0", ...extra };
  const tokenless = withoutGitHubTokens(operator);

  const attempt = async (args: readonly string[], options: GitOptions = {}): Promise<GitResult> => {
    const timeoutMs = (options.hooks && limits.hookTimeoutMs) || TIMEOUT_MS;
    const hooks = options.hooks ? [] : ["-c", "core.hooksPath=/dev/null"];
    const given = { ...(options.credentials ? operator : tokenless), ...fixed, ...options.env };
    const env = (clone && !options.isUnguarded && limits.guard?.(given)) || given;
    const result = await captureProcess("git", [...OVERRIDES, ...hooks, ...args], {
      cwd: directory,
      env: clone && options.hooks ? apartFromClone(env, { clone, worktree: directory }) : env,
      input: options.input,
      timeoutMs,
      signal: limits.signal,
      leavesNothing: true,
    });
    limits.signal?.throwIfAborted();
    const stdout = String(result.stdout);
    const output = succeeded(result) ? result.output : lastLines(`${stdout}\n${result.output}`.trim(), 150);
    if (result.ending === "not-started") throw usageProblem("git could not be started", "Install git.", output);
    if (result.ending === "timeout") {
      throw new Problem("pause", `\`git ${commandOf(args)}\` was stopped after ${duration(timeoutMs)}`, {
        detail: lastLines(output, 15),
        remedy: options.hooks ? "Look for a git hook that hangs, or raise stepTimeoutMinutes." : undefined,
      });
    }
    const full = succeeded(result) ? undefined : diskProblem(result.output);
    if (full) throw full;
    return { ok: succeeded(result), exitCode: result.exitCode, stdout, output };
  };

  return {
    directory,
    attempt,
    async run(args, options) {
      const result = await attempt(args, options);
      if (!result.ok) throw gitProblem(commandOf(args), result);
      return result.stdout.replace(/\n$/, "");
    },
    inWorktree: (path) => gitIn(path, limits, directory),
  };
}

export function gitProblem(command: string, { output }: GitResult): Problem {
  const remedies: [RegExp, string][] = [
    [UNSIGNED, "Make commit signing work with no prompt (unlock the key in its agent)."],
    [/already (checked out|used by worktree)/, "Switch that checkout to another branch; auto-pr needs this one."],
    [/exists; cannot create/, "Rename the branch that is in the way: git cannot hold both `a` and `a/b`."],
  ];
  const remedy = remedies.find(([pattern]) => pattern.test(output))?.[1];
  const kind = UNSIGNED.test(output) ? "fatal" : "pause";
  return new Problem(kind, `\`git ${command}\` failed`, { detail: lastLines(output, 15), remedy });
}

export function splitNul(output: string): string[] {
  return output.split("\0").filter(Boolean);
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return ancestor === descendant || (await git.attempt(["merge-base", "--is-ancestor", ancestor, descendant])).ok;
}

function commandOf(args: readonly string[]): string {
  return args.find((arg) => /^[a-z][a-z-]*$/.test(arg)) ?? "";
}
