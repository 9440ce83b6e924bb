import { BAD_TOKEN } from "../github/faults.js";
import type { Host } from "../pipeline/job.js";
import { exitCodeOf, type Outcome, outcomeOf, type Report } from "../pipeline/report.js";
import { asProblem } from "../system/problem.js";
import { MINUTE, sleepUntil } from "../system/time.js";

/** Runs cycles until something happens that no later cycle could get past. Returns the exit code. */
export async function loop(host: Host, cycle: () => Promise<Report[]>): Promise<number> {
  const { settings, signal, emit } = host;
  const interval = settings.loopIntervalMinutes * MINUTE;
  for (let isFirst = true, setbacks = 0; ; isFirst = false) {
    let outcomes: Outcome[];
    try {
      outcomes = await cycle();
    } catch (error) {
      signal.throwIfAborted();
      const problem = asProblem(error);
      // Later on, a refusal is more likely a proxy or a captive portal than a mistake in the settings.
      if (problem.kind === "usage" && (isFirst || problem.message === BAD_TOKEN)) throw problem;
      outcomes = [outcomeOf(problem)];
      emit({ kind: "report", report: outcomeOf(problem) });
    }
    signal.throwIfAborted();
    if (outcomes.some(({ state }) => state === "fatal")) return exitCodeOf(outcomes);

    const postponed = outcomes.filter(({ state }) => state === "postponed");
    setbacks = postponed.length > 0 ? setbacks + 1 : 0;
    const stated = Math.max(0, ...postponed.map(({ until }) => until?.getTime() ?? 0));
    const backoff = Math.min(Math.max(settings.retryDelayMs, 1000) * 2 ** (setbacks - 1), interval);
    const until = new Date(stated > Date.now() ? stated : Date.now() + (setbacks > 0 ? backoff : interval));
    emit({ kind: "waiting", until, reason: postponed[0]?.message ?? "" });
    await sleepUntil(until, signal);
  }
}
