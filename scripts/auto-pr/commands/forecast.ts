// `--dry-run`: what `decide` would answer, in words.

import type { Action, Facts } from "../issue/facts.js";
import { folderFacts } from "../issue/folder-facts.js";
import { forecast } from "../issue/forecast.js";
import { look, startLooking } from "../issue/look.js";
import { LAST_STEP, stagesFor } from "../pipeline/steps/order.js";
import { branchName, folderOf, type GitHub, type Host, type HostedIssue, type Issue, placesOf } from "../work/job.js";
import { exitCodeOf } from "../work/outcome.js";
import type { View } from "../work/view.js";
import type { Call } from "./context.js";
import { openPoller } from "./poller.js";

/** Reads GitHub as the work itself would, but takes no lock. */
export async function lookOnly(
  host: Host,
  github: GitHub,
  issue: HostedIssue,
  why: Pick<Facts, "trigger" | "until">,
): Promise<{ view: View; actions: Action[] }> {
  const looking = await startLooking(placesOf(host, issue), github, { ...why, issue });
  return { view: looking.view, actions: [...forecast(await look(looking), host.settings)] };
}

export function forecastTask(host: Host, issue: Issue, until?: string): string {
  const facts = folderFacts(folderOf(host, issue), stagesFor({ host }, "task"), { trigger: "named", until });
  return inWords(host, [...forecast(facts, host.settings)], issue);
}

export function inWords(host: Host, actions: readonly Action[], issue: Issue): string {
  const steps = actions.flatMap((action) => {
    if (action.kind === "run-step") return action.step.name;
    if (action.kind === "follow-up") return action.step;
    return action.kind === "finish" && issue.isHosted ? LAST_STEP : [];
  });
  const running = steps.length > 0 && `would run ${steps.join(", ")} on ${branchName(host, issue)}`;
  return [...actions.map(sentenceFor), running].filter(Boolean).join("; ") || "no step is due";
}

function sentenceFor(action: Action): string | false {
  if (action.kind === "hear") return "would take in what has been added to the issue";
  if (action.kind === "obey") return "would obey the commands in its comments";
  if (action.kind === "tidy-up") return "would tidy up, since its pull request has ended";
  if (action.kind === "lift-pause") return "would lift the pause, since CI is green";
  if (action.kind === "give-up") return `would pause: ${action.message}`;
  if (action.kind === "stop") return `would stop: ${action.outcome.message}`;
  if (action.kind === "wait" && action.on === "pause") return "it is paused";
  return "reason" in action && action.reason;
}

/** For the loop. */
export async function preview({ options, print }: Call, host: Host, github: GitHub): Promise<number> {
  const poller = await openPoller(host, github, { ...options, purpose: "dry-run" });
  const { ready, held, failures, limit } = await poller.poll();
  let left = options.limit ?? Number.POSITIVE_INFINITY;
  for (const item of ready) {
    const { kind, issue } = item;
    const objection = limit?.objection(item);
    if (kind === "review") print(`${issue.id}: would be reviewed`);
    else if (objection) held.push({ id: issue.id, reason: objection });
    else if (kind === "labelled" && left === 0) held.push({ id: issue.id, reason: "--limit is reached" });
    else {
      const { view, actions } = await lookOnly(host, github, issue, { trigger: kind, until: options.until });
      const [first] = actions;
      if (actions.some((action) => action.kind === "begin")) limit?.count(issue.id);
      if (first?.kind === "refuse") held.push({ id: issue.id, reason: first.reason });
      else if (kind === "changed")
        print(`${issue.id}: would be looked at for commands and follow-up; ${inWords(host, actions, issue)}`);
      else {
        left--;
        print(`${issue.id} (${view.issue.title}): ${inWords(host, actions, issue)}`);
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
