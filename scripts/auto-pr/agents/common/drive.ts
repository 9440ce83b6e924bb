// One run of an agent's program: starts it, feeds its output to the adapter's reader, and keeps the limits.
import type { Environment } from "../../system/environment.js";
import { lineReader } from "../../system/lines.js";
import { type ProcessResult, runProcess } from "../../system/process.js";
import { SECOND } from "../../system/time.js";
import type { AgentEvent, AgentOutcome, AgentRequest, AgentResult } from "../agent.js";
import { type Cli, installRemedy } from "./cli.js";
import { accountFault } from "./faults.js";

export interface Launch {
  args: string[];
  /** The reader gets stderr too. */
  joinsOutputs?: boolean;
  env: Environment;
  input: string;
  stopWith?: NodeJS.Signals;
}

/** What a reader can do while the program runs. */
export interface Controls {
  emit(kind: AgentEvent["kind"], text: unknown): void;
  /** For a CLI with no turn limit of its own: a turn begins, and the run is stopped if it is one too many. */
  countTurn(): void;
  /** Stops the program. The run has this outcome, whatever is printed afterwards. */
  stop(outcome: AgentOutcome): void;
  /** The run's last event has come, so a program that lingers is ended. */
  closed(): void;
}

export interface Reader {
  read(line: string): void;
  /** `finished` needs the CLI's own word for it. An exit code of 0 is never enough. */
  finish(process: ProcessResult): AgentResult;
}

const LINGER_MS = 5 * SECOND;

export function driveCli(
  cli: Cli,
  request: AgentRequest,
  launch: Launch,
  readerFor: (controls: Controls, cli: Cli, request: AgentRequest) => Reader,
): Promise<AgentResult> {
  const program = { ...launch, file: cli.file, remedy: installRemedy(cli) };
  return drive(request, program, (controls) => readerFor(controls, cli, request));
}

/** `remedy` is what to tell the operator if `file` cannot be started. */
export async function drive(
  request: AgentRequest,
  launch: Launch & { file: string; remedy: string },
  readerFor: (controls: Controls) => Reader,
): Promise<AgentResult> {
  request.signal.throwIfAborted();
  const file = request.locate(launch.file);
  if (!file) {
    return { outcome: accountFault(launch.remedy), message: `${launch.file} is not an executable file`, denials: [] };
  }
  const [program, args] = launch.joinsOutputs
    ? ["/bin/sh", ["-c", 'exec "$@" 2>&1', "sh", file, ...launch.args]]
    : [file, launch.args];
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  let imposed: AgentOutcome | undefined;
  let lingering: NodeJS.Timeout | undefined;
  let turns = 0;
  const controls: Controls = {
    emit: (kind, text) => request.onEvent({ kind, text: String(text ?? "") }),
    countTurn() {
      if (++turns > (request.limits.maxTurns ?? turns)) controls.stop({ kind: "lasting-fault", cause: "turns" });
    },
    stop(outcome) {
      imposed ??= outcome;
      stop();
    },
    closed() {
      lingering ??= setTimeout(stop, LINGER_MS);
    },
  };
  const reader = readerFor(controls);
  const lines = lineReader(reader.read);
  request.signal.addEventListener("abort", stop);
  try {
    const process = await runProcess(program, args, {
      cwd: request.directory,
      env: launch.env,
      input: launch.input,
      timeoutMs: request.limits.timeoutMs,
      idleMs: request.limits.idleMs,
      signal: stopping.signal,
      stopWith: launch.stopWith,
      // Left to itself, Claude Code goes on to spend its whole cap, and nobody hears of it.
      isTethered: request.limits.budgetUsd !== undefined || request.sandbox !== undefined,
      onStdout: lines.write,
    });
    lines.end();
    const result = reader.finish(process);
    return { ...result, outcome: imposed ?? overruled(result.outcome, process, launch.remedy) };
  } finally {
    clearTimeout(lingering);
    request.signal.removeEventListener("abort", stop);
  }
}

/** A run that was cut short failed for that reason, not for whatever it printed as it went down. */
function overruled(outcome: AgentOutcome, { ending, exitCode }: ProcessResult, remedy: string): AgentOutcome {
  if (ending === "not-started") return accountFault(remedy);
  if (ending !== "exited") return outcome.kind === "finished" ? outcome : { kind: "lasting-fault", cause: ending };
  return outcome.kind === "finished" && exitCode !== 0 ? { kind: "passing-fault" } : outcome;
}
