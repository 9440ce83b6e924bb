// An agent's work in an issue's worktree: before each run the folder is mirrored, and after it the worktree is settled.

import type { LastingCause } from "../../agents/agent.js";
import { progressOf } from "../../artifacts/checklist.js";
import { type Artifact, formatArtifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { leniently } from "../../system/lenient.js";
import { Problem } from "../../system/problem.js";
import { MINUTE, SECOND, sleep } from "../../system/time.js";
import { dollars, duration, lastLines, oneLine, plural } from "../../text/format.js";
import { redact } from "../../text/secrets.js";
import { commandIn } from "../evidence/reproduction.js";
import { type Claim, type Job, note, warn } from "../job.js";
import { describeSummary, noteCovered } from "../pull-request/summary.js";
import { supplyRelated } from "../related/index.js";
import { mirror, readArtifact } from "../worktree/mirror.js";
import { beginRunning, settle } from "../worktree/settle.js";
import { type Assignment, explain, type Run, runAgent } from "./run.js";

/** Says what is wrong with an artifact, as the end of a sentence that starts with its name. */
export type Flaw = (artifact: Artifact) => string | undefined;

export interface Wanted {
  artifact: string;
  flaw?: Flaw;
  /** Gets each finished run first. If it returns true, the run has given something else that will do. */
  instead?(run: Run): boolean;
  /** It may leave a reproduction, as every run that writes may. */
  reproduces?: boolean;
  /** What to tell the operator if no artifact will do, in place of the advice for an issue. */
  remedy?: string;
}

/** `take` gets the finished run before any git command does, so that a crash in one cannot lose what was paid for. */
export async function work<T>(
  job: Job,
  assignment: Assignment & Pick<Wanted, "reproduces">,
  take: (run: Run) => T,
): Promise<T> {
  const ticks = assignment.template === "implement";
  let taken: T | undefined;
  if (assignment.writes) await noteCovered(job);
  const description = assignment.writes ? await describeSummary(job, ticks) : undefined;
  await untilFinished(job, async () => {
    mirror(job);
    await beginRunning(job, {
      writes: assignment.writes,
      reviewed: assignment.reviewed,
      checklist: ticks ? job.folder.text(FILE.checklist) : undefined,
    });
    const summary = assignment.writes ? job.folder.read(FILE.summary)?.body : undefined;
    const reproduction = job.folder.read(FILE.reproduction)?.body;
    const watching = ticks ? setInterval(() => showTicks(job), SECOND) : undefined;
    try {
      const situation = {
        "what was red before you came": job.folder.text(FILE.redBase),
        ...supplyRelated(job),
        "the description": description,
        ...assignment.situation,
      };
      const run = await runAgent(job, { ...assignment, situation });
      if (run.outcome.kind !== "finished") return run;
      if (assignment.writes || assignment.reproduces) keepReproduction(job, reproduction);
      if (summary !== undefined) keepRevisedSummary(job, summary);
      taken = take(run);
      return run;
    } finally {
      clearInterval(watching);
      await settle(job);
    }
  });
  return taken as T;
}

/** A run that mends `what`. `take` is as for `work`. */
export async function fix(job: Job, what: string, evidence: string, take?: (run: Run) => void): Promise<void> {
  await work(job, { template: "fix", writes: true, situation: { [what]: evidence } }, (run) => take?.(run));
}

/** Asks again, saying what was wrong, until the artifact is valid or `maxRetries` is used up. */
export async function workForArtifact(
  job: Job,
  assignment: Assignment & Wanted,
  take: (artifact: Artifact) => void,
): Promise<void> {
  const { host } = job;
  let complaint: string | undefined;
  for (let attempt = 1; ; attempt++) {
    const situation = { ...assignment.situation, "why your last attempt was not accepted": complaint };
    const rejected = await work(job, { ...assignment, situation }, (run) => {
      if (assignment.instead?.(run)) return undefined;
      const flaw = flawOf(run.artifact, assignment.flaw);
      if (flaw) return { run, flaw };
      take(run.artifact as Artifact);
      return undefined;
    });
    if (!rejected) return;
    complaint = `${assignment.artifact} ${rejected.flaw}`;
    if (attempt > host.settings.maxRetries) {
      const { detail, remedy } = explain(rejected.run);
      throw new Problem("pause", `after ${plural(attempt, "run")}, ${complaint}`, {
        detail,
        remedy: assignment.remedy ?? remedy,
      });
    }
    warn(job, `${complaint}; asking again`);
  }
}

export function flawOf(artifact: Artifact | undefined, flaw?: Flaw): string | undefined {
  if (!artifact) return "was not written";
  return artifact.body.trim() ? flaw?.(artifact) : "is empty";
}

/** Makes attempts until one finishes. Every other outcome ends as the problem that it is. */
export async function untilFinished(claim: Claim, attempt: () => Promise<Run>): Promise<Run> {
  const { settings, signal } = claim.host;
  const limited = new Set<string>();
  for (let retries = 0; ; ) {
    const run = await attempt();
    const { outcome, template } = run;
    if (outcome.kind === "finished") return run;
    signal.throwIfAborted();
    const detail = lastLines(run.message, 15);
    if (outcome.kind === "usage-limit") {
      limited.add(run.agent);
      if (run.next && !limited.has(run.next)) {
        note(claim, `${run.agent} is at its usage limit, so ${run.next} takes over`);
        continue;
      }
      throw new Problem("postponed", "the agent's usage limit is reached", { detail, until: outcome.until });
    }
    // Each repeat gets at least twice as much, until it has all that is left.
    if (run.spentShareUsd) {
      note(claim, `the ${template} run used up its ${dollars(run.spentShareUsd)} share of the budget; asking for more`);
      continue;
    }
    if (outcome.kind === "lasting-fault") {
      if (outcome.cause === "account")
        throw new Problem("fatal", `the agent ${run.agent} cannot be used`, { ...outcome, detail });
      const [what, remedy] = lastingFault(claim, outcome.cause);
      throw new Problem("pause", `the ${template} run ${what}`, { detail, remedy });
    }
    if (!settings.loopRetryEnabled) {
      const remedy = "This may pass. The loop retries by itself; set loopRetryEnabled to retry here too.";
      throw new Problem("failed", `the ${template} run failed`, { detail, remedy });
    }
    if (retries >= settings.maxRetries) {
      throw new Problem("pause", `the ${template} run failed ${plural(retries + 1, "time")}`, { detail });
    }
    const delay = Math.min(settings.retryDelayMs * 2 ** retries++, settings.maxRetryDelayMs);
    warn(claim, `the ${template} run failed (${oneLine(detail, 120)}); trying again in ${duration(delay)}`);
    await sleep(delay, signal);
  }
}

function lastingFault({ host }: Claim, cause: Exclude<LastingCause, "account">): [what: string, remedy?: string] {
  const { idleTimeoutMinutes, stepTimeoutMinutes, budget } = host.settings;
  const limits = Object.entries(budget ?? {}).flatMap(([name, usd]) =>
    usd ? [`budget.${name} (${dollars(usd)})`] : [],
  );
  const faults: Record<typeof cause, [string, string?]> = {
    silence: [`was silent for ${duration(idleTimeoutMinutes * MINUTE)}`, "Go on, or raise idleTimeoutMinutes."],
    timeout: [`timed out after ${duration(stepTimeoutMinutes * MINUTE)}`, "Go on, or raise stepTimeoutMinutes."],
    turns: ["reached its turn limit", "Go on, or raise maxTurns."],
    budget: ["spent the rest of the budget", `Raise ${limits.join(" or ") || "the budget"}.`],
    refused: ["was refused by the model's API", "Shorten or reword the issue's files."],
    stopped: ["was stopped"],
  };
  return faults[cause];
}

/** It is the pull request's description, which a later run may make untrue. A person's edit meanwhile wins. */
export function keepRevisedSummary(job: Job, given: string): void {
  const [current, revised] = [job.folder.read(FILE.summary), readArtifact(job, FILE.summary)?.trim()];
  if (!revised || revised === redact(given).trim() || current?.body !== given) return;
  job.folder.accept({ [FILE.summary]: formatArtifact(revised, { ...current.facts, covers: undefined }) });
}

/** A command can be mended, which is then said, but not taken away. */
function keepReproduction(job: Job, given: string | undefined): void {
  const [current, written] = [job.folder.read(FILE.reproduction), readArtifact(job, FILE.reproduction)?.trim()];
  if (!written || written === redact(given ?? "").trim() || current?.body !== given) return;
  const [before, after] = [commandIn(given ?? ""), commandIn(written)];
  if (before && !after) return;
  const fixed = current?.facts.fixed || (before && before !== after) || undefined;
  job.folder.accept({ [FILE.reproduction]: formatArtifact(written, { fixed }) });
}

/** The agent may be writing the file. It is judged when the run has ended. */
function showTicks(job: Job): void {
  const progress = leniently(() => progressOf(readArtifact(job, FILE.checklist) ?? ""));
  if (progress?.total) job.host.emit({ kind: "progress", id: job.issue.id, progress });
}
