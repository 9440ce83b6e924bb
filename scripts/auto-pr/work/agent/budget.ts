import { type RunRecord, readRuns, runsSince, totalOf } from "../../artifacts/spending.js";
import { Problem } from "../../system/problem.js";
import { DAY } from "../../system/time.js";
import { dollars } from "../../text/format.js";
import type { Claim, Host } from "../job.js";

/** What the next run may cost, if there is a budget. Pauses the issue when nothing is left. */
export function remainingBudget({ host, folder }: Claim): number | undefined {
  const { perIssueUsd, perDayUsd } = host.settings.budget ?? {};
  const left = (name: string, limit: number | undefined, runs: () => RunRecord[]): number[] => {
    if (limit === undefined) return [];
    const spent = totalOf(runs()).costUsd;
    if (spent < limit) return [limit - spent];
    throw new Problem("pause", `the budget is spent: ${dollars(spent)} of ${dollars(limit)}`, {
      remedy: `Raise budget.${name}${name === "perDayUsd" ? ", or go on later: it covers the last 24 hours" : ""}.`,
    });
  };
  const amounts = [
    ...left("perIssueUsd", perIssueUsd, () => readRuns(folder.path)),
    ...left("perDayUsd", perDayUsd, () => runsSince(host.clone.root, Date.now() - DAY)),
  ];
  return amounts.length > 0 ? Math.min(...amounts) : undefined;
}

/** With the day's budget spent, issues that have not started wait, rather than each being paused in turn. */
export function requireDayBudget(host: Host): void {
  const problem = spentDayBudget(host);
  if (problem) throw problem;
}

export function spentDayBudget({ settings, clone }: Host): Problem | undefined {
  const limit = settings.budget?.perDayUsd;
  if (limit === undefined) return undefined;
  const runs = runsSince(clone.root, Date.now() - DAY);
  const spent = totalOf(runs).costUsd;
  if (spent < limit) return undefined;
  let rest = spent;
  const freeing = runs.find((run) => {
    rest -= run.costUsd ?? 0;
    return rest < limit;
  });
  return new Problem("postponed", `the day's budget is spent: ${dollars(spent)} of ${dollars(limit)}`, {
    until: new Date(Date.parse(freeing?.startedAt ?? "") + DAY),
    remedy: "Wait, or raise budget.perDayUsd.",
  });
}
