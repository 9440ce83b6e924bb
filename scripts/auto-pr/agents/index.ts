import type { Agent, AgentName, Program } from "./agent.js";
import { claudeAgent } from "./claude/index.js";
import { codexAgent } from "./codex/index.js";
import { copilotAgent } from "./copilot/index.js";
import { geminiAgent } from "./gemini/index.js";
import { opencodeAgent } from "./opencode/index.js";
import { programAgent } from "./program.js";

const ADAPTERS: Record<AgentName, (root: string) => Agent> = {
  claude: claudeAgent,
  codex: codexAgent,
  opencode: opencodeAgent,
  gemini: geminiAgent,
  copilot: copilotAgent,
};

/** `root` is the operator's clone, from which an adapter may read settings. */
export function openAgent(which: AgentName | Program, root: string): Agent {
  return typeof which === "string" ? ADAPTERS[which](root) : programAgent(which, root);
}
