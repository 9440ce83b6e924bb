import type { Agent, AgentName, Program } from "./agent.js";
import { claude } from "./claude/index.js";
import { codex } from "./codex/index.js";
import { type Cli, describe, versionOf } from "./common/cli.js";
import { copilot } from "./copilot/index.js";
import { gemini } from "./gemini/index.js";
import { opencode } from "./opencode/index.js";
import { programAgent } from "./program.js";

const CLIS: Record<AgentName, Cli> = { claude, codex, opencode, gemini, copilot };

/** `root` is the operator's clone. */
export function openAgent(which: AgentName | Program, root: string): Agent {
  if (typeof which !== "string") return programAgent(which, root);
  const cli = CLIS[which];
  return {
    name: which,
    reportsCost: cli.reportsCost,
    isConfinable: cli.isConfinable ?? false,
    readsByShell: cli.readsByShell,
    verify: async (env) => cli.verify?.(env, root) ?? describe(cli, await versionOf(cli, root, env)),
    describeShell: (access) => cli.describeShell(access, root),
    run: (request) => cli.run(request, root),
  };
}
