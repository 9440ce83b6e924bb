// What this process has learnt about its agents.
import type { Agent } from "../../agents/agent.js";
import type { Environment } from "../../system/environment.js";
import { MINUTE } from "../../system/time.js";

export interface Roster {
  /** Asks each agent only until it has passed. */
  verify(agent: Agent, env: Environment): Promise<void>;
  noteLimit(agent: Agent, until: Date | undefined): void;
  /** Undefined if the agent is not known to be at its usage limit. */
  limitOf(agent: Agent): { until?: Date } | undefined;
}

/** How long an agent is passed over when it does not say when its limit ends. */
const UNSTATED_LIMIT_MS = 15 * MINUTE;

export function newRoster(): Roster {
  const verified = new Set<string>();
  const limits = new Map<string, { until?: Date; ends: number }>();
  return {
    async verify(agent, env) {
      if (!verified.has(agent.name)) await agent.verify(env);
      verified.add(agent.name);
    },
    noteLimit(agent, until) {
      limits.set(agent.name, { until, ends: until?.getTime() ?? Date.now() + UNSTATED_LIMIT_MS });
    },
    limitOf(agent) {
      const limit = limits.get(agent.name);
      return limit && limit.ends > Date.now() ? limit : undefined;
    },
  };
}
