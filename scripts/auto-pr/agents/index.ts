import type { Agent, AgentName, Program } from "./agent.js";
import { claudeAgent } from "./claude/index.js";

const ADAPTERS: Partial<Record<AgentName, (root: string) => Agent>> = { claude: claudeAgent };

/** `root` is the operator's clone, from which an adapter may read settings. */
export function openAgent(which: AgentName | Program, root: string): Agent {
  const adapter = typeof which === "string" ? ADAPTERS[which] : undefined;
  if (!adapter) throw new Error(`there is no adapter for ${JSON.stringify(which)}`);
  return adapter(root);
}
