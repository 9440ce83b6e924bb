import { setFlagsFromString } from "node:v8";
import { sameName } from "../github/pages.js";
import { runCycle } from "../queue/cycle.js";
import { loop } from "../queue/loop.js";
import { noticesOf } from "../queue/notices.js";
import { resumedOf } from "../queue/resumed.js";
import { MINUTE } from "../system/time.js";
import { duration } from "../text/format.js";
import { exitCodeOf } from "../work/outcome.js";
import { type Call, chosenEntries, connect, openHost, verifyTools } from "./context.js";
import { openPoller } from "./poller.js";

export async function run(call: Call): Promise<number> {
  const { once, only, until, limit, repo, dryRun } = call.options;
  // The loop lives long and mostly waits, so a small heap is worth more to it than fast JavaScript.
  setFlagsFromString("--optimize-for-size");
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
  const notices = noticesOf(host);
  const quiet = await openPoller(host, github, { isRefused: notices.isRefused, until, only, sweeps: true });
  const options = { limit, until, notices, poller: { ...quiet, poll: () => quiet.poll().then(notices.announce) } };
  if (!isEndless) return exitCodeOf((await runCycle(host, github, options)).outcomes);

  const pollEveryMs = host.settings.loopIntervalMinutes * MINUTE;
  const repos = github.polled.map((entry) => entry.repo).join(", ");
  host.emit({
    kind: "note",
    text: `watching ${repos} for the label ${host.settings.triggerLabel}, every ${duration(pollEveryMs)}`,
  });
  const resumed = resumedOf(host, github);
  return loop(host, () => runCycle(host, github, { ...options, pollEveryMs, resumed }), resumed.any);
}
