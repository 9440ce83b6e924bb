// The agent's program stays outside the sandbox, with its login. The commands that it runs go inside.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Agent, AgentRequest, AgentResult } from "../../agents/agent.js";
import { runsCode } from "../../agents/common/shell.js";
import type { Refusal } from "../../sandbox/refusals.js";
import { leadsInto } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { lastLines } from "../../text/format.js";
import type { Job } from "../job.js";
import { environmentOf } from "../worktree/commands.js";
import { confined, logRefusals } from "../worktree/confine.js";

/** The CLIs read these themselves, through any link, and send them to the model. */
const INSTRUCTIONS = [
  "CLAUDE.md",
  ".claude/CLAUDE.md",
  "AGENTS.md",
  "AGENTS.override.md",
  "GEMINI.md",
  ".github/copilot-instructions.md",
];

/** `request.env` holds only what the run is told. */
export function runConfined(
  job: Job,
  agent: Agent,
  request: AgentRequest,
): Promise<AgentResult & { refusals?: Refusal[] }> {
  const { env: operator, clone } = job.host;
  const inWorktree = { ...environmentOf(job), ...request.env };
  // The CLI itself starts `git` and `node`, which the branch may supply only if it may run code as the operator anyway.
  const apart = { ...(clone.guard?.(operator) ?? operator), ...request.env };
  if (clone.guard) refuseLinkedInstructions(request.directory);
  if (request.shell === "none" && !agent.readsByShell) return agent.run({ ...request, env: apart });
  return confined(job, inWorktree, async (session) => {
    const env = runsCode(request.shell) && !(session && agent.isConfinable) ? inWorktree : apart;
    if (!session) return agent.run({ ...request, env });
    let printed = "";
    const onEvent: AgentRequest["onEvent"] = (event) => {
      request.onEvent(event);
      if (event.kind !== "tool-result") return;
      printed = lastLines(`${printed}\n${event.text.slice(-20_000)}`, 400);
      // A CLI reads them again when it shortens a long conversation.
      refuseLinkedInstructions(request.directory);
    };
    const result = await agent.run({ ...request, env, onEvent, sandbox: session.wrapper });
    const refusals = session.refusals(printed);
    logRefusals(job, `the ${request.env.AUTO_PR_STEP} run`, refusals);
    return { ...result, refusals };
  });
}

function refuseLinkedInstructions(worktree: string): void {
  const name = INSTRUCTIONS.find(
    (each) => existsSync(join(worktree, each)) && !leadsInto(join(worktree, each), worktree),
  );
  if (!name) return;
  throw new Problem("pause", `${name} is a link out of the worktree, which the agent would follow past the sandbox`, {
    remedy: "Read in logs/ how it got there, and remove it.",
  });
}
