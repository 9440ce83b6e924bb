import { setFlagsFromString } from "node:v8";
import { BAD_TOKEN } from "../github/faults.js";
import { sameName } from "../github/pages.js";
import { type Cycle, runCycle } from "../queue/cycle.js";
import { type Rest, watchForNews } from "../queue/news.js";
import { noticesOf } from "../queue/notices.js";
import { resumedOf } from "../queue/resumed.js";
import { asProblem } from "../system/problem.js";
import { MINUTE, SECOND, sleepUntil } from "../system/time.js";
import { duration } from "../text/format.js";
import type { Host } from "../work/job.js";
import { exitCodeOf, type Outcome, outcomeOf } from "../work/outcome.js";
import { type Call, chosenEntries, connect, openHost, verifyTools } from "./context.js";
import { openPoller } from "./poller.js";

/** The wait while CI runs on a pull request that is about to merge, or has just been mended. */
const SOON_MS = 2 * MINUTE;

export async function run(call: Call): Promise<number> {
  const { once, only, until, limit, repo, dryRun } = call.options;
  const isEndless = !once && !until && !dryRun;
  // With retries a fault ends in a pause. Without them, a scheduler would pay for it again in every run.
  const host = await openHost(call, isEndless || call.options.only ? { loopRetryEnabled: true } : {});
  const connected = await connect(host);
  const github = { ...connected, polled: chosenEntries(connected, repo) };
  // A pull request to review is in the code's repository, which need not be an entry.
  const home = only?.replace(/#.*/, "");
  if (home && !sameName(home, github.repo)) chosenEntries(github, home);
  if (dryRun) return (await import("./forecast.js")).preview(call, host, github);
  await verifyTools(host);
  // The loop lives long and mostly waits, so a small heap is worth more to it than fast JavaScript.
  setFlagsFromString("--optimize-for-size");
  const notices = noticesOf(host);
  const quiet = await openPoller(host, github, { isRefused: notices.isRefused, until, only, purpose: "cycle" });
  const options = { limit, until, notices, poller: { ...quiet, poll: () => quiet.poll().then(notices.announce) } };
  if (!isEndless) return exitCodeOf((await runCycle(host, github, options)).outcomes);
  // Now, or a pull in the clone hours later could have it load another version.
  await Promise.all([import("../issue/index.js"), import("../pr-review/index.js")]);

  const pollEveryMs = host.settings.loopIntervalMinutes * MINUTE;
  const repos = github.polled.map((entry) => entry.repo).join(", ");
  const { triggerLabel, watchSeconds } = host.settings;
  const watchMs = watchSeconds && watchSeconds * SECOND;
  const every = duration(Math.min(pollEveryMs, watchMs ?? pollEveryMs));
  host.emit({ kind: "note", text: `watching ${repos} for the label ${triggerLabel}, every ${every}` });
  const rest = watchMs ? await watchForNews(host, github, watchMs) : undefined;
  const resumed = resumedOf(host, github);
  return loop(host, () => runCycle(host, github, { ...options, pollEveryMs, resumed }), resumed.any, rest);
}

/** Runs cycles until something happens that no later cycle could get past. Returns the exit code. */
async function loop(host: Host, cycle: () => Promise<Cycle>, isResumed: () => boolean, rest?: Rest): Promise<number> {
  const { settings, signal, emit } = host;
  const interval = settings.loopIntervalMinutes * MINUTE;
  for (let isFirst = true, setbacks = 0; ; isFirst = false) {
    let outcomes: Outcome[];
    let isExpecting = false;
    let isCutShort: boolean | undefined;
    try {
      ({ outcomes, isExpecting, isCutShort } = await cycle());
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
    if (setbacks > 0) await sleepUntil(until, signal);
    // With news, the tool's own writes would undo the pace that `--limit` sets.
    else if (rest && !isCutShort) await rest(until, outcomes, isResumed);
    else await sleepUntil(until, signal, isResumed);
  }
}
