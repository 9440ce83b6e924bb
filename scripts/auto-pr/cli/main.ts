import { setMaxListeners } from "node:events";
import { constants } from "node:os";
import { relative } from "node:path";
import type { Call } from "../commands/context.js";
import { keepAwake } from "../system/awake.js";
import { toolManifest } from "../system/package.js";
import { asProblem } from "../system/problem.js";
import { printable, shellQuote } from "../text/format.js";
import { type Emit, exitCodeOf, type Listener, outcomeOf } from "../work/outcome.js";
import { type Command, parseArguments } from "./arguments.js";
import { COMMAND_HELP, HELP } from "./help.js";
import { addToJobSummary } from "./job-summary.js";
import { messageFor, plainDisplay } from "./lines.js";
import { liveDisplay } from "./live.js";

type Runner = { run(call: Call): Promise<number> };

/** Each is loaded only when it is used. */
const COMMANDS: Record<Exclude<Command, "help" | "version">, () => Promise<Runner>> = {
  loop: () => import("../commands/loop.js"),
  issue: () => import("../commands/issue.js"),
  task: () => import("../commands/task.js"),
  reset: () => import("../commands/reset.js"),
  refresh: () => import("../commands/refresh.js"),
  init: () => import("../commands/init.js"),
  due: () => import("../commands/due.js"),
  status: () => import("../commands/status.js"),
  logs: () => import("../commands/logs.js"),
  dashboard: () => import("../commands/dashboard.js"),
  create: () => import("../commands/create.js"),
  import: () => import("../commands/import.js"),
  insights: () => import("../commands/insights.js"),
  doctor: () => import("../commands/doctor/index.js"),
};

/** Those that can work for long with nobody at the keyboard. */
const UNATTENDED: readonly Command[] = ["loop", "issue", "task", "refresh", "import", "insights"];

/** Returns the exit code. */
export async function main(argv: readonly string[]): Promise<number> {
  // A closed terminal or a `| head` must not end the work in the middle of a step.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  let display = process.stdout.isTTY && process.env.TERM !== "dumb" ? liveDisplay(process.stdout) : plainDisplay();
  const print = (text: string): void => void process.stdout.write(`${printable(text)}\n`);
  const stopping = stopOnSignals();
  const { signal } = stopping;
  let letSleep: (() => void) | undefined;
  let listener: Listener | undefined;
  let isLoop = false;
  try {
    const { command, options } = parseArguments(argv);
    if (command === "help" || command === "version") {
      print(command === "help" ? (COMMAND_HELP.get(options.subject ?? "") ?? HELP) : toolManifest().version);
      return 0;
    }
    // Its stdout is for a program to read.
    if (command === "due") {
      display.close();
      display = plainDisplay(process.stderr);
    }
    const emit: Emit = (event) => {
      display.emit(event);
      addToJobSummary(event);
      listener?.emit(event);
    };
    const call: Call = { options, invocation: currentInvocation(), signal, emit, print };
    if (UNATTENDED.includes(command)) letSleep = keepAwake();
    if (UNATTENDED.includes(command) && !options.dryRun) {
      call.listen = (given) => {
        listener = given;
      };
    }
    isLoop = command === "loop";
    const { run } = await COMMANDS[command]();
    const code = await run(call);
    return stopping.exitCode() ?? code;
  } catch (error) {
    if (signal.aborted) {
      display.emit({ kind: "note", text: "stopped; the same command goes on from here" });
      return stopping.exitCode() ?? 1;
    }
    display.close();
    const outcome = outcomeOf(asProblem(error));
    process.stderr.write(`${messageFor({ kind: "outcome", outcome })?.lines.join("\n")}\n`);
    addToJobSummary({ kind: "outcome", outcome });
    // A token that has run out ends the loop as surely as a fatal problem does.
    listener?.emit({
      kind: "outcome",
      outcome: isLoop && outcome.state === "usage" ? { ...outcome, state: "fatal" } : outcome,
    });
    return exitCodeOf([outcome]);
  } finally {
    await listener?.close();
    letSleep?.();
    display.close();
  }
}

/**
 * Every child is stopped within seconds, so further signals change nothing. They must not: a package manager passes
 * on the Ctrl-C that the terminal has already sent.
 */
function stopOnSignals(): { signal: AbortSignal; exitCode(): number | undefined } {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  let exitCode: number | undefined;
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      exitCode ??= 128 + constants.signals[name];
      controller.abort();
    });
  }
  return { signal: controller.signal, exitCode: () => exitCode };
}

/** The words with which the operator started the tool, for commands that they can paste. */
function currentInvocation(): string {
  const { npm_lifecycle_event: script, npm_config_user_agent: agent = "" } = process.env;
  const manager = agent.split("/")[0];
  if (script === "npx") return "npx auto-pr";
  if (script === "auto-pr") {
    if (manager === "pnpm" || manager === "yarn") return `${manager} auto-pr`;
    return manager === "bun" ? "bun run auto-pr" : "npm run auto-pr --";
  }
  const entry = process.argv[1] ?? "";
  if (entry.endsWith("/auto-pr")) return "auto-pr";
  const bin = entry.replace(/index\.ts$/, "bin.js");
  const near = relative(process.cwd(), bin);
  return `node ${shellQuote(near.startsWith("..") ? bin : near)}`;
}
