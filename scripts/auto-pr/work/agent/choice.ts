// Which agent does a run, and with which model.

import type { Agent, AgentName, Program } from "../../agents/agent.js";
import { openAgent } from "../../agents/index.js";
import type { AgentChoice, StepSettings } from "../../config/schema.js";
import { TEMPLATE_NAMES } from "../../prompts/templates.js";
import type { Host } from "../job.js";
import { sandboxOf } from "../worktree/confine.js";

type Chooser = Pick<Host, "clone" | "settings" | "templates" | "flags">;

export interface Choice {
  agent: Agent;
  model?: string;
  effort?: string;
  maxTurns?: number;
}

/**
 * The agents for a template, in fallback order. `--agent` beats `asked` (a label), which beats
 * `steps.<name>`, the template's front matter and the general setting. A plan's reviewer is always the one asked for.
 */
export function choicesFor(host: Chooser, template: string, asked?: AgentChoice): Choice[] {
  const { settings, flags } = host;
  const general = { agent: settings.agent, model: settings.model, maxTurns: settings.maxTurns ?? undefined };
  const isReviewer = template === "plan-review";
  const levels: StepSettings[] = [
    general,
    host.templates[template]?.settings ?? {},
    settings.steps[template] ?? {},
    { agent: asked },
    isReviewer ? {} : flags,
  ];
  // A model means nothing to another agent, so it stays with the agent that was in force where it was set.
  const tuning = new Map<string, Omit<Choice, "agent">>();
  let list: AgentChoice[] = [];
  let maxTurns: number | undefined;
  for (const level of levels) {
    list = level.agent ? [level.agent].flat() : list;
    maxTurns = level.maxTurns ?? maxTurns;
    const tune = (choice: AgentChoice, { model, effort }: StepSettings): void => {
      const earlier = tuning.get(keyOf(choice));
      tuning.set(keyOf(choice), { model: model ?? earlier?.model, effort: effort ?? earlier?.effort });
    };
    tune(list[0] as AgentChoice, level);
    for (const choice of level.agent ? list : [])
      if (typeof choice === "object" && "name" in choice) tune(choice, choice);
  }
  return list.map((choice) => ({
    agent: openAgent(whichOf(choice), host.clone.root),
    ...tuning.get(keyOf(choice)),
    maxTurns,
  }));
}

/** Every agent that the settings can lead to, once. */
export function agentsInUse(host: Chooser): Agent[] {
  const templates = [...new Set([...TEMPLATE_NAMES, ...Object.keys(host.templates)])].filter(
    (name) => name !== "plan-review" && !host.templates[name]?.step?.run,
  );
  const choices = [
    ...templates.flatMap((name) => choicesFor(host, name)),
    ...host.settings.planReviewers.flatMap((reviewer) => choicesFor(host, "plan-review", reviewer)),
  ];
  return [...new Map(choices.map(({ agent }) => [agent.name, agent])).values()];
}

function whichOf(choice: AgentChoice): AgentName | Program {
  return typeof choice === "object" && "name" in choice ? choice.name : choice;
}

function keyOf(choice: AgentChoice): string {
  return JSON.stringify(whichOf(choice));
}

/** Before a run is paid for. */
export async function verifyAgents(host: Host, agents: readonly Agent[]): Promise<void> {
  await Promise.all([sandboxOf(host), ...agents.map((agent) => verifyAgent(host, agent))]);
  for (const { name } of host.settings.budget ? agents.filter((agent) => !agent.reportsCost) : []) {
    host.emit({ kind: "warning", text: `${name} reports no cost, so the budget cannot see its runs` });
  }
}

export async function verifyAgent(host: Host, agent: Agent): Promise<void> {
  const { settled, env, emit } = host;
  if (settled.has(`agent ${agent.name}`)) return;
  await agent.verify(env);
  settled.add(`agent ${agent.name}`);
  if (!agent.isConfinable && (await sandboxOf(host))) emit({ kind: "warning", text: unconfined(agent) });
}

export function unconfined({ name }: Agent): string {
  return `the commands that ${name} runs by itself are outside the sandbox; setup, the check and hooks are inside`;
}
