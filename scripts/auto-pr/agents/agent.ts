import type { Environment } from "../system/environment.js";

export const AGENT_NAMES = ["claude", "codex", "opencode", "gemini", "copilot"] as const;

export type AgentName = (typeof AGENT_NAMES)[number];

/** Any program that takes a prompt on stdin. */
export interface Program {
  command: string;
  args: string[];
}

/** `history` reads git's history and runs no code. `listed` and `free` are the values of the `shell` setting. */
export type Shell = "none" | "history" | "listed" | "free";

export interface Access {
  /** Whether its changes to code are kept. */
  writes: boolean;
  shell: Shell;
  /** The parts of the host's check, which a writing run may always use. */
  check: readonly string[];
}

export interface AgentRequest extends Access {
  prompt: string;
  /** The worktree. */
  directory: string;
  /** The issue folder in the worktree: the only place that a run with no shell may write. */
  issueDirectory: string;
  /** For experiments, outside the worktree. */
  scratchDirectory: string;
  /** Finds a program as the operator would. The PATH in `env` can lead to the work branch, which must not supply it. */
  locate(command: string): string | undefined;
  env: Environment;
  /** An executable that runs its arguments in the sandbox. Every command of the model's must go through it. */
  sandbox?: string;
  model?: string;
  effort?: string;
  limits: { timeoutMs: number; idleMs: number; maxTurns?: number; budgetUsd?: number };
  signal: AbortSignal;
  onEvent(event: AgentEvent): void;
  /** Gets the run's cost so far, or an estimate of it. */
  onCost?(usd: number): void;
}

export type AgentEvent =
  | { kind: "said"; text: string }
  | { kind: "tool"; text: string }
  | { kind: "tool-result"; text: string }
  | { kind: "note"; text: string };

/** `account` faults (login, credit, model, no program) would hit every issue; the others concern this one. */
export type LastingCause = "account" | "silence" | "timeout" | "turns" | "budget" | "refused" | "stopped";

export type AgentOutcome =
  | { kind: "finished" }
  | { kind: "usage-limit"; until?: Date }
  | { kind: "passing-fault" }
  | { kind: "lasting-fault"; cause: LastingCause; remedy?: string };

export interface Denial {
  /** What the agent tried. */
  action: string;
  /** The permission rule that would allow it, unless none should. */
  rule?: string;
}

export interface AgentResult {
  outcome: AgentOutcome;
  /** The agent's last words, or the error. */
  message: string;
  denials: Denial[];
  costUsd?: number;
  /** All that went in, cached or not, and all that came out. */
  tokens?: number;
  model?: string;
}

export interface Agent {
  name: string;
  /** If not, a budget in dollars cannot see its runs. */
  reportsCost: boolean;
  /** Whether it can send its commands through `sandbox`. */
  isConfinable: boolean;
  /** It has no file tools, and so runs commands even in a run with no shell. */
  readsByShell?: boolean;
  /** Throws a usage problem if the program is missing or not logged in. Costs nothing. Returns how it logs in. */
  verify(env: Environment): Promise<string>;
  /** Tells the model what it may run. Empty if that is not known. */
  describeShell(access: Access): string;
  run(request: AgentRequest): Promise<AgentResult>;
}
