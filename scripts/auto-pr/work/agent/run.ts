// One agent process: its prompt, its limits and its record.

import { join } from "node:path";
import type { Access, Agent, AgentResult, Shell } from "../../agents/agent.js";
import { runsCode } from "../../agents/common/shell.js";
import type { Artifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { readRuns, totalOf } from "../../artifacts/spending.js";
import { wholeCheck } from "../../config/detect.js";
import type { AgentChoice } from "../../config/schema.js";
import { scratchOf } from "../../git/worktree.js";
import { renderPrompt } from "../../prompts/render.js";
import type { Refusal } from "../../sandbox/refusals.js";
import { writeAtomically } from "../../system/files.js";
import { leniently } from "../../system/lenient.js";
import { Problem, type ProblemDetails } from "../../system/problem.js";
import { findProgram } from "../../system/programs.js";
import { MINUTE, stamp } from "../../system/time.js";
import { firstCharacters, oneLine } from "../../text/format.js";
import { redact } from "../../text/secrets.js";
import type { Host } from "../job.js";
import { issueDirectory, type Job } from "../job.js";
import { explainRefusals, sandboxOf } from "../worktree/confine.js";
import { readArtifact } from "../worktree/mirror.js";
import { describeAccess, describeCopy, shellOf } from "./access.js";
import { reserve, SHARE_SPENT } from "./budget.js";
import { type Choice, choicesFor, verifyAgent } from "./choice.js";
import { runConfined } from "./confine.js";
import { earlierDenials, openTranscript, recordDenials, remedyFor } from "./logs.js";

export interface Assignment {
  template: string;
  /** Whether the run may change code. */
  writes: boolean;
  /** The artifact that it is to write. */
  artifact?: string;
  /** For a review: the commit that it is about. */
  reviewed?: string;
  /** For a plan's reviewer, which is not the issue's own agent. */
  agent?: AgentChoice;
  /** How many runs of the issue start together, and so divide its budget. */
  sideBySide?: number;
  /** What the tool knows about this run, by heading. */
  situation?: Record<string, string | undefined>;
}

export interface Run extends AgentResult {
  template: string;
  agent: string;
  shell: Shell;
  /** After a usage limit: the agent that can take the step instead. */
  next?: string;
  /** The cap that stopped it, if that was only a share of what the budgets had left. */
  spentShareUsd?: number;
  /** What the sandbox kept from its commands. */
  refusals?: Refusal[];
  /** Only ever from a run that finished. Its facts are the tool's, not the agent's. */
  artifact?: Artifact;
}

/** How long an agent is passed over when it does not say when its limit ends. */
const UNSTATED_LIMIT_MS = 15 * MINUTE;

let runsStarted = 0;

export async function runAgent(job: Job, assignment: Assignment): Promise<Run> {
  const { host, issue, folder, worktree } = job;
  const { settings, emit } = host;
  const { template, writes } = assignment;
  const choices = choicesFor(host, template, assignment.agent ?? job.agent);
  const { agent, ...own } = choices.find((choice) => !limitOf(host, choice.agent)) ?? (choices[0] as Choice);
  // Those of the settings were verified at start-up. One that only a label asks for is this issue's problem alone.
  await verifyAgent(host, agent).catch((error) => {
    throw error instanceof Problem && error.kind === "usage"
      ? new Problem("pause", error.message, error.details)
      : error;
  });
  const shell = shellOf(template, writes, settings.shell);
  const access: Access = { writes, shell, check: job.commands.check };
  const scratch = scratchOf(worktree.path);
  const commands = agent.describeShell(access);
  const permissions = `${agent.name} ${shell} ${commands}`;
  const denied = { "what earlier runs were denied; do not try it again": earlierDenials(folder.path, permissions) };
  const situation = { ...assignment.situation, ...denied };
  const isConfined = agent.isConfinable && (await sandboxOf(host)) !== undefined;
  const bounds =
    `${describeAccess(template, access, commands, { scratch, isConfined })} ${describeCopy(worktree.path)}`.trim();
  const prompt = promptFor(job, { ...assignment, situation }, bounds);
  const mirrorDirectory = join(worktree.path, issueDirectory(issue));
  const told = { AUTO_PR_SCRATCH: scratch, AUTO_PR_STEP: template, AUTO_PR_ISSUE_DIR: mirrorDirectory };
  const shorten = (text: string): string => text.replaceAll(`${worktree.path}/`, "");

  const { record, capUsd, isShare, onCost, settle } = await reserve(job, {
    step: template,
    reportsCost: agent.reportsCost,
    sideBySide: assignment.sideBySide,
    newRecord: () => ({
      id: `${stamp()}-${template}-${++runsStarted}`,
      step: template,
      agent: agent.name,
      startedAt: new Date().toISOString(),
      isUnconfined: (runsCode(shell) && !isConfined) || undefined,
    }),
  });
  let transcript: ReturnType<typeof openTranscript>;
  let result: AgentResult & Pick<Run, "refusals">;
  try {
    writeAtomically(join(folder.path, `prompt-${template}.md`), redact(prompt));
    transcript = openTranscript(join(folder.path, "logs", `${record.id}.log`));
    emit({ kind: "activity", id: issue.id, text: `${template}: starting ${agent.name}` });
    result = await runConfined(job, agent, {
      ...access,
      prompt,
      directory: worktree.path,
      issueDirectory: mirrorDirectory,
      scratchDirectory: scratch,
      locate: (command) => findProgram(command, host.clone.root, host.env.PATH ?? ""),
      env: told,
      model: own.model,
      effort: own.effort,
      limits: {
        timeoutMs: settings.stepTimeoutMinutes * MINUTE,
        idleMs: settings.idleTimeoutMinutes * MINUTE,
        maxTurns: own.maxTurns,
        budgetUsd: capUsd,
      },
      signal: host.signal,
      onCost,
      onEvent(event) {
        transcript(event);
        if (event.kind === "tool-result") return;
        emit({ kind: "activity", id: issue.id, text: shorten(event.text.slice(0, 1000)) });
      },
    });
  } catch (error) {
    // Or the money would stay reserved for as long as this process lives.
    leniently(() => settle({ outcome: "stopped" }));
    throw error;
  }

  const { costUsd, tokens, model, outcome } = result;
  const durationMs = Date.now() - Date.parse(record.startedAt);
  const cause = outcome.kind === "lasting-fault" ? outcome.cause : undefined;
  const spentShareUsd = cause === "budget" && isShare ? capUsd : undefined;
  // Ctrl-C is no fault of the run's.
  const ending = spentShareUsd ? SHARE_SPENT : cause === "stopped" ? cause : outcome.kind;
  settle({ durationMs, costUsd, tokens, model, outcome: ending }, result);
  recordDenials(
    folder.path,
    permissions,
    result.denials.map(({ action }) => shorten(action)),
  );
  transcript({ kind: "note", text: `${ending}: ${result.message}` });
  emit({ kind: "spent", id: issue.id, totals: totalOf(readRuns(folder.path)) });
  const body = outcome.kind === "finished" && assignment.artifact ? readArtifact(job, assignment.artifact) : undefined;
  const facts = { agent: agent.name, model, costUsd, tokens, durationSeconds: Math.round(durationMs / 1000) };
  const artifact = body === undefined ? undefined : { body, facts };
  const run = { ...result, template, agent: agent.name, shell, artifact, spentShareUsd };
  if (outcome.kind !== "usage-limit") return run;
  host.usageLimits.set(agent.name, {
    until: outcome.until,
    ends: Number(outcome.until ?? Date.now() + UNSTATED_LIMIT_MS),
  });
  const others = choices.map((choice) => choice.agent).filter(({ name }) => name !== agent.name);
  const resets = [outcome.until, ...others.map((other) => limitOf(host, other)?.until)];
  const until = resets.every(Boolean) ? new Date(Math.min(...resets.map(Number))) : undefined;
  return { ...run, outcome: { ...outcome, until }, next: others.find((other) => !limitOf(host, other))?.name };
}

/** Undefined if the agent is not known to be at its usage limit. */
function limitOf({ usageLimits }: Host, { name }: Agent): { until?: Date } | undefined {
  const limit = usageLimits.get(name);
  return limit && limit.ends > Date.now() ? limit : undefined;
}

/** Why a run that ended well achieved nothing: the tools it was denied, and its own last words. */
export function explain({ denials, message, shell, refusals = [] }: Run): ProblemDetails {
  const actions = [...new Set(denials.map(({ action }) => `\`${oneLine(action, 120)}\``))].slice(0, 8);
  const denied = actions.length > 0 ? [`The agent was denied ${actions.join(", ")}.`] : [];
  const said = message.trim() ? [`The agent said: ${firstCharacters(message.trim(), 2000)}`] : [];
  const sandbox = refusals.length > 0 ? explainRefusals(refusals) : undefined;
  if (sandbox) denied.push(`The sandbox refused ${sandbox.what}.`);
  const remedy =
    sandbox?.remedy ??
    remedyFor(denials, shell) ??
    `Read the run in logs/. To steer the agent, write ${FILE.annotations}.`;
  return { detail: [...denied, ...said].join("\n"), remedy };
}

function promptFor(
  { host, issue, folder, base, commands }: Job,
  { template, situation }: Assignment,
  access: string,
): string {
  return renderPrompt({
    template: host.templates[template]?.text ?? "",
    houseRules: host.templates[template]?.houseRules,
    access,
    tokens: {
      ISSUE_DIR: issueDirectory(issue),
      SCOPE_PATH: issue.entry?.path || ".",
      MAIN_BRANCH: base.name,
      BASE_REF: base.ref.replace(/^refs\/(heads|remotes)\//, ""),
      CHECK_COMMAND: wholeCheck(commands) || "(this repository has no check)",
    },
    artifact: (name) => (name === FILE.annotations ? folder.text(name) : folder.read(name)?.body),
    situation: { "questions that were put to a person, and the answers": folder.text(FILE.answered), ...situation },
  });
}
