// `agent: { command, args }`: any program that takes the prompt on stdin and says by its exit code how it went.
import { basename } from "node:path";
import { usageProblem } from "../system/problem.js";
import { succeeded } from "../system/process.js";
import { findProgram } from "../system/programs.js";
import { digest } from "../text/format.js";
import type { Agent, AgentRequest, AgentResult, Program } from "./agent.js";
import { type Controls, drive, type Reader } from "./common/drive.js";

const KEPT_CHARACTERS = 16 * 1024;
const REMEDY = "Correct `command` in the agent setting: an executable on PATH, or its path from the repository's root.";

export function programAgent(program: Program, root: string): Agent {
  const hash = digest(JSON.stringify([program.command, program.args]));
  return {
    name: `${basename(program.command)}-${hash.slice(0, 6)}`,
    reportsCost: false,
    // Nothing is known of how it runs commands. It is offered the wrapper.
    isConfinable: false,
    // It is not started: an unknown program has no flag that is known to cost nothing.
    async verify(env) {
      const file = findProgram(program.command, root, env.PATH ?? "");
      if (!file) throw usageProblem(`the agent \`${program.command}\` is not an executable file`, REMEDY);
      return `the program ${file}`;
    },
    describeShell: () => "",
    run: (request) => run(program, request),
  };
}

function run({ command, args }: Program, request: AgentRequest): Promise<AgentResult> {
  const env = {
    ...request.env,
    AUTO_PR_WRITES: request.writes ? "1" : "0",
    AUTO_PR_SANDBOX: request.sandbox,
    AUTO_PR_MODEL: request.model,
    AUTO_PR_EFFORT: request.effort,
  };
  // Many programs print nothing until they end, so silence is no sign that one hangs.
  const limits = { ...request.limits, idleMs: Number.POSITIVE_INFINITY };
  const launch = { file: command, args, env, input: request.prompt, remedy: REMEDY };
  return drive({ ...request, limits }, launch, outputReader);
}

function outputReader(controls: Controls): Reader {
  let printed = "";
  return {
    read(line) {
      printed = `${printed}${line}\n`.slice(-KEPT_CHARACTERS);
      controls.emit("said", line);
    },
    finish: (process) => ({
      outcome: { kind: succeeded(process) ? "finished" : "passing-fault" },
      message: (succeeded(process) ? printed || process.output : printed + process.output).trim(),
      denials: [],
    }),
  };
}
