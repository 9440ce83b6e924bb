import type { LastingCause } from "../../agents/agent.js";
import { Problem } from "../../system/problem.js";
import { MINUTE, sleep } from "../../system/time.js";
import { dollars, duration, lastLines, oneLine, plural } from "../../text/format.js";
import type { Claim } from "../job.js";
import type { Run } from "./run.js";

/** Makes attempts until one finishes. Every other outcome ends as the problem that it is. */
export async function untilFinished(claim: Claim, attempt: () => Promise<Run>): Promise<Run> {
  const { settings, signal, emit } = claim.host;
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
        emit({
          kind: "note",
          id: claim.issue.id,
          text: `${run.agent} is at its usage limit, so ${run.next} takes over`,
        });
        continue;
      }
      throw new Problem("postponed", "the agent's usage limit is reached", { detail, until: outcome.until });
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
    const text = `the ${template} run failed (${oneLine(detail, 120)}); trying again in ${duration(delay)}`;
    emit({ kind: "warning", id: claim.issue.id, text });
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
