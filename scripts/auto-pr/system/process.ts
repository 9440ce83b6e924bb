import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import type { Environment } from "./environment.js";
import { messageOf } from "./problem.js";
import { endTagged, newTag, signalProcess, TAG_VARIABLE } from "./strays.js";
import { SECOND, type TimeLimit, timeLimit } from "./time.js";

export interface ProcessOptions {
  cwd: string;
  env: Environment;
  /** Written to stdin, which is then closed. */
  input?: string | Buffer;
  timeoutMs: number;
  /** The longest that the process may print nothing on stdout. */
  idleMs?: number;
  /** Stops the process; the result then says `stopped`. */
  signal?: AbortSignal;
  /** The first, polite signal. SIGKILL follows. */
  stopWith?: NodeJS.Signals;
  /** Set for a program that is known to leave nothing running, to save looking for what it left. */
  leavesNothing?: boolean;
  /** Has it stopped at once if this process is killed, rather than at the next start. */
  isTethered?: boolean;
  onStdout?: (chunk: Buffer) => void;
  /** How much of the end of its output to keep. */
  keptBytes?: number;
}

export interface ProcessResult {
  ending: "exited" | "timeout" | "silence" | "stopped" | "not-started";
  exitCode: number | undefined;
  /** The end of stderr, mixed with stdout unless `onStdout` took that. */
  output: string;
  /** Of all that `output` is the end of. */
  printedBytes?: number;
  /** Whether something that it started outlived it, and had to be ended. */
  leftRunning?: boolean;
}

const KEPT_OUTPUT_BYTES = 64 * 1024;
const GRACE_MS = 3 * SECOND;
/** A helper such as a compiler's service ends by itself just after its parent. */
const LINGERING_MS = 300;

/** Runs a program within its time limits. When this returns, the program and all that it started have ended. */
export async function runProcess(
  file: string,
  args: readonly string[],
  options: ProcessOptions,
): Promise<ProcessResult> {
  if (options.signal?.aborted) return { ending: "stopped", exitCode: undefined, output: "" };
  const tag = newTag();
  const settings: SpawnOptions = {
    cwd: options.cwd,
    env: { ...options.env, PWD: options.cwd, [TAG_VARIABLE]: `${options.env[TAG_VARIABLE] ?? ""}${tag}` },
    // A session of its own has no terminal, so nothing in it can prompt for a password.
    detached: true,
    stdio: [options.input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  };
  let child: ChildProcess;
  try {
    child = spawn(file, args, settings);
  } catch (error) {
    // Some faults, such as a command line that is too long, are thrown rather than emitted.
    return { ending: "not-started", exitCode: undefined, output: messageOf(error) };
  }
  const closed = new Promise((resolve) => child.on("close", resolve).on("error", ({ message }) => resolve(message)));
  const untether = options.isTethered && child.pid ? tether(child.pid) : undefined;
  // A program may end without reading its input.
  child.stdin?.on("error", () => {}).end(options.input);
  const { pid } = child;
  if (pid === undefined) return { ending: "not-started", exitCode: undefined, output: String(await closed) };

  let ending: ProcessResult["ending"] = "exited";
  const timers: TimeLimit[] = [];
  const after = (ms: number, action: () => void): TimeLimit => {
    const timer = timeLimit(ms, action);
    timers.push(timer);
    return timer;
  };
  const stop = (why: ProcessResult["ending"]): void => {
    if (ending !== "exited") return;
    ending = why;
    signalProcess(-pid, options.stopWith ?? "SIGTERM");
    after(GRACE_MS, () => signalProcess(-pid, "SIGKILL"));
  };
  const onAbort = (): void => stop("stopped");
  options.signal?.addEventListener("abort", onAbort);
  after(options.timeoutMs, () => stop("timeout"));
  let idle = options.idleMs === undefined ? undefined : after(options.idleMs, () => stop("silence"));

  const printed = endOfStream(options.keptBytes ?? KEPT_OUTPUT_BYTES);
  const { keep } = printed;
  let readerError: unknown;
  child.stderr?.on("data", keep);
  child.stdout?.on("data", (chunk: Buffer) => {
    idle?.restart();
    try {
      (options.onStdout ?? keep)(chunk);
    } catch (error) {
      readerError ??= error;
      stop("stopped");
    }
  });

  // Waiting for the pipes to close instead would hang whenever a grandchild holds one open.
  const exitCode = await new Promise<number | null>((resolve) => child.once("exit", resolve));
  idle = undefined;
  for (const timer of timers) timer.clear();
  options.signal?.removeEventListener("abort", onAbort);
  await untether?.();
  let leftRunning = false;
  if (!options.leavesNothing || ending !== "exited") {
    leftRunning = await endTagged(tag, ending === "exited" ? LINGERING_MS : 0);
    signalProcess(-pid, "SIGKILL");
  }
  await Promise.race([closed, new Promise<void>((resolve) => after(GRACE_MS, resolve))]);
  for (const timer of timers) timer.clear();
  child.stdout?.destroy();
  child.stderr?.destroy();
  if (readerError) throw readerError;
  return { ending, exitCode: exitCode ?? undefined, ...printed.result(), leftRunning };
}

function endOfStream(limit: number): { keep(chunk: Buffer): void; result(): { output: string; printedBytes: number } } {
  let chunks: Buffer[] = [];
  let [held, printedBytes] = [0, 0];
  const end = (): Buffer => Buffer.concat(chunks).subarray(-limit);
  return {
    keep(chunk) {
      chunks.push(chunk);
      printedBytes += chunk.length;
      held += chunk.length;
      if (held > 2 * limit) [chunks, held] = [[end()], limit];
    },
    result: () => ({ output: end().toString(), printedBytes }),
  };
}

/** A shell waits on a pipe from this process, which closes however this process dies. Returns what calls it off. */
function tether(pid: number): () => Promise<unknown> {
  const script = `read -r _ || { kill -s TERM -- -${pid} && sleep 2 && kill -s KILL -- -${pid}; }`;
  const shell = spawn("/bin/sh", ["-c", script], {
    cwd: "/",
    env: {},
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const ended = new Promise((resolve) => shell.on("close", resolve).on("error", resolve));
  shell.stdin?.on("error", () => {});
  return () => {
    shell.kill("SIGKILL");
    return ended;
  };
}

/** Like `runProcess`, for a program whose whole stdout is wanted. */
export async function captureProcess(
  file: string,
  args: readonly string[],
  options: ProcessOptions,
): Promise<ProcessResult & { stdout: Buffer }> {
  const chunks: Buffer[] = [];
  const result = await runProcess(file, args, { ...options, onStdout: (chunk) => chunks.push(chunk) });
  return { ...result, stdout: Buffer.concat(chunks) };
}

export function succeeded(result: ProcessResult): boolean {
  return result.ending === "exited" && result.exitCode === 0;
}
