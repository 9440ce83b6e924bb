import { setFlagsFromString } from "node:v8";
import { sameName } from "../github/pages.js";
import { runCycle } from "../queue/cycle.js";
import { loop } from "../queue/loop.js";
import { noticesOf } from "../queue/notices.js";
import { resumedOf } from "../queue/resumed.js";
import { MINUTE } from "../system/time.js";
import { duration } from "../text/format.js";
import type { GitHub, Host } from "../work/job.js";
import { exitCodeOf } from "../work/outcome.js";
import { type Call, chosenEntries, connect, openHost, verifyTools } from "./context.js";
import { inWords, lookOnly } from "./forecast.js";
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
  if (dryRun) return preview(call, host, github);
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

async function preview({ options, print }: Call, host: Host, github: GitHub): Promise<number> {
  const { ready, held, failures } = await (await openPoller(host, github, { ...options, isDryRun: true })).poll();
  let left = options.limit ?? Number.POSITIVE_INFINITY;
  for (const { kind, issue } of ready) {
    if (kind === "review") print(`${issue.id}: would be reviewed`);
    else if (kind === "labelled" && left === 0) held.push({ id: issue.id, reason: "--limit is reached" });
    else {
      const { title, actions } = await lookOnly(host, github, issue, { trigger: kind, until: options.until });
      const [first] = actions;
      if (first?.kind === "refuse") held.push({ id: issue.id, reason: first.reason });
      else if (kind === "changed")
        print(`${issue.id}: would be looked at for commands and follow-up; ${inWords(actions, issue)}`);
      else {
        left--;
        print(`${issue.id} (${title}): ${inWords(actions, issue)}`);
      }
    }
  }
  for (const { id, reason } of held) print(`${id} would be left alone: ${reason}`);
  if (ready.length + held.length === 0) {
    print(
      options.only
        ? `Nothing is due for ${options.only}.`
        : `No open issue has the label ${host.settings.triggerLabel}.`,
    );
  }
  for (const outcome of failures) host.emit({ kind: "outcome", outcome });
  return exitCodeOf(failures);
}
