import { setFlagsFromString } from "node:v8";
import { readTrust } from "../follow-up/view.js";
import { readIssue } from "../github/issues.js";
import { sameName } from "../github/pages.js";
import type { GitHub, Host } from "../pipeline/job.js";
import { exitCodeOf } from "../pipeline/report.js";
import { distrust } from "../pipeline/trust.js";
import { cycler } from "../queue/cycle.js";
import { loop } from "../queue/loop.js";
import { nudgesOf } from "../queue/nudges.js";
import { poller } from "../queue/poll.js";
import { MINUTE } from "../system/time.js";
import { duration } from "../text/format.js";
import { type Call, chosenEntries, connect, openHost, verifyTools } from "./context.js";
import { forecast } from "./forecast.js";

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
  if (!isEndless) return exitCodeOf((await cycler(host, github, { limit, until, only })()).reports);

  const pollEveryMs = host.settings.loopIntervalMinutes * MINUTE;
  const repos = github.polled.map((entry) => entry.repo).join(", ");
  host.emit({
    kind: "note",
    text: `watching ${repos} for the label ${host.settings.triggerLabel}, every ${duration(pollEveryMs)}`,
  });
  const nudges = nudgesOf(host, github);
  return loop(host, cycler(host, github, { limit, pollEveryMs, nudges }), nudges.any);
}

async function preview({ options, print }: Call, host: Host, github: GitHub): Promise<number> {
  const { ready, held, failures } = await poller(host, github, {
    isRefused: () => false,
    followsUp: !options.until,
    isDryRun: true,
    only: options.only,
  })();
  let left = options.limit ?? Number.POSITIVE_INFINITY;
  for (const errand of ready) {
    if (errand.kind !== "labelled") {
      print(
        `${errand.issue.id}: would ${errand.kind === "review" ? "be reviewed" : "be looked at for commands and follow-up"}`,
      );
      continue;
    }
    const { issue } = errand;
    const found = left > 0 ? await readIssue(github.client, issue) : undefined;
    const reason = found
      ? distrust(found, (await readTrust(host, github, found)).trust, host.settings.triggerLabel)
      : "--limit is reached";
    if (reason) held.push({ id: issue.id, reason });
    else {
      left--;
      print(`${issue.id} (${found?.title}): ${forecast(host, issue, options.until, found?.labels)}`);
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
  for (const report of failures) host.emit({ kind: "report", report });
  return exitCodeOf(failures);
}
