// What red CI calls for in place of a paid run. Each function returns undefined if it does not apply.
import type { Settings } from "../config/schema.js";
import { RERUN_LAG_MS, unrelatedPause } from "../follow-up/red-ci.js";
import { failedOf } from "../github/checks.js";
import { MINUTE } from "../system/time.js";
import type { Action, Facts, PullRequestFacts } from "./facts.js";
import { checksObstacle, hasCheck } from "./merge-rules.js";

/** The agent has seen this failure on this commit, and changed nothing. */
export function withoutNews(pr: PullRequestFacts): Action | undefined {
  const { unrelated, counts, head, url } = pr;
  if (!unrelated || unrelated.isNews) return undefined;
  const failed = failedOf(pr.checks);
  const pause = (why: string): Action => ({
    kind: "give-up",
    count: "ciFixes",
    ...unrelatedPause(why, { url, failed, answer: unrelated.answer }),
  });
  if (failed.every(({ run }) => !run))
    return pause("Only jobs of GitHub Actions that the token can see can be run again.");
  if (counts?.ciRerun?.commit !== head) return { kind: "follow-up", step: "rerun" };
  if (showsOldAttempt(pr)) return pause(`The failed jobs did not start again within ${RERUN_LAG_MS / MINUTE} minutes.`);
  return pause("The failed jobs were run again, and it is still red.");
}

/** Until GitHub shows the new attempt, the old one is no second failure, and a job that is missing has not passed. */
export function awaitRerun(pr: PullRequestFacts): Action | undefined {
  const { counts: { ciRerun } = {}, checks = [], head, isRerunLate } = pr;
  if (!ciRerun || ciRerun.commit !== head || checks === "unreadable") return undefined;
  const isLagging = !isRerunLate && (showsOldAttempt(pr) || checks.length < ciRerun.checks);
  if (!isLagging && !hasCheck(checks, "running")) return undefined;
  const lookAgain = isRerunLate ? undefined : "soon";
  return { kind: "wait", on: "pull-request", reason: "the failed jobs are being run again", lookAgain };
}

export function liftPause({ isPausedForCi, pullRequest: pr, record }: Facts, settings: Settings): Action | undefined {
  if (!isPausedForCi || pr?.state !== "OPEN" || pr.number !== record?.number) return undefined;
  if (checksObstacle(pr.checks ?? []) || awaitRerun(pr)) return undefined;
  // The first release put nothing aside, and paused only when the attempts were used up.
  const before = pr.counts?.ciAside ?? { ciFixes: settings.maxFixAttempts };
  return { kind: "lift-pause", counts: { ...before, ciAside: undefined } };
}

function showsOldAttempt({ checks, counts }: PullRequestFacts): boolean {
  return failedOf(checks).some(({ job }) => job !== undefined && counts?.ciRerun?.jobs.includes(job));
}
