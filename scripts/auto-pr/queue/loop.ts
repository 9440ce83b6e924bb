import { BAD_TOKEN } from "../github/faults.js";
import { asProblem } from "../system/problem.js";
import { MINUTE, sleepUntil } from "../system/time.js";
import type { Host } from "../work/job.js";
import { exitCodeOf, type Outcome, outcomeOf } from "../work/outcome.js";
import type { Cycle } from "./cycle.js";

/** The wait while CI runs on a pull request that is about to merge, or has just been mended. */
const SOON_MS = 2 * MINUTE;

/** Runs cycles until something happens that no later cycle could get past. Returns the exit code. */
export async function loop(host: Host, cycle: () => Promise<Cycle>, isResumed: () => boolean): Promise<number> {
  const { settings, signal, emit } = host;
  const interval = settings.loopIntervalMinutes * MINUTE;
  for (let isFirst = true, setbacks = 0; ; isFirst = false) {
    let outcomes: Outcome[];
    let isExpecting = false;
    try {
      ({ outcomes, isExpecting } = await cycle());
    } catch (error) {
      signal.throwIfAborted();
      const problem = asProblem(error);
      // Later on, a refusal is more likely a proxy or a captive portal than a mistake in the settings.
      if (problem.kind === "usage" && (isFirst || problem.message === BAD_TOKEN)) throw problem;
      outcomes = [outcomeOf(problem)];
      emit({ kind: "outcome", outcome: outcomeOf(problem) });
    }
    signal.throwIfAborted();
    if (outcomes.some(({ state }) => state === "fatal")) return exitCodeOf(outcomes);

    const postponed = outcomes.filter(({ state }) => state === "postponed");
    setbacks = postponed.length > 0 ? setbacks + 1 : 0;
    const stated = Math.max(0, ...postponed.map(({ until }) => until?.getTime() ?? 0));
    const backoff = Math.min(Math.max(settings.retryDelayMs, 1000) * 2 ** (setbacks - 1), interval);
    const usual = isExpecting ? Math.min(interval, SOON_MS) : interval;
    const until = new Date(stated > Date.now() ? stated : Date.now() + (setbacks > 0 ? backoff : usual));
    emit({ kind: "waiting", until, reason: postponed[0]?.message ?? "" });
    // Nobody's note ends a usage limit or an outage.
    await sleepUntil(until, signal, setbacks === 0 ? isResumed : undefined);
  }
}
