// How often a step may be tried on one pull request. The counts outlive restarts, so CI that turns green and red again
// gets no more.

import type { Settings } from "../config/schema.js";
import type { FollowUp } from "../follow-up/index.js";
import { CI_IS_RED, LIFTS } from "../follow-up/red-ci.js";
import { failedOf, namesOf } from "../github/checks.js";
import { MINUTE } from "../system/time.js";
import { plural } from "../text/format.js";
import type { Counts } from "../work/pull-request/record.js";
import type { Action, PullRequestFacts } from "./facts.js";

/** A busy base could otherwise cost a run at every push, for as long as the pull request waits. */
const MOST_PAID_REFRESHES = 10;
export const LONGEST_LAG_MS = 30 * MINUTE;

/** What to do in place of the step, if it has been tried enough. */
export function bound(
  step: FollowUp,
  pr: PullRequestFacts,
  { maxFixAttempts, maxRetries }: Settings,
): Action | undefined {
  const { botRounds = 0, ciFixes = 0, refreshes = 0, enqueued = 0 } = pr.counts ?? {};
  // A bot that reviews every push would otherwise keep the agent going for ever.
  if (step === "feedback" && pr.commentsFrom === "bots" && botRounds >= maxFixAttempts) {
    const message = `bots still have comments after ${plural(botRounds, "round")} for them alone`;
    return giveUp("botRounds", message, "Resolve their threads, or go on to allow as many rounds again.");
  }
  if (step === "ci" && ciFixes >= maxFixAttempts) {
    const message = `${CI_IS_RED} after ${plural(ciFixes, "fix attempt")}`;
    const detail = `${namesOf(failedOf(pr.checks), 2000)}\n${pr.url}/checks`;
    return giveUp(
      "ciFixes",
      message,
      `Mend it on the branch, or go on to allow as many attempts again. ${LIFTS}`,
      detail,
    );
  }
  if (step === "refresh" && refreshes >= MOST_PAID_REFRESHES) {
    const message = `the pull request is stale again after ${MOST_PAID_REFRESHES} refreshes by the agent`;
    return giveUp("refreshes", message, "Go on when it can be merged soon.");
  }
  if (step === "merge" && pr.hasMergeQueue && enqueued > maxRetries) {
    const message = `the merge queue has dropped ${pr.url} ${plural(enqueued, "time")}`;
    return giveUp("enqueued", message, "Read why on the pull request.");
  }
  return undefined;
}

/** What to do while GitHub shows a head that the branch has left behind. */
export function awaitHead({ counts, head = "", url, isFresh, isLagLate }: PullRequestFacts): Action {
  const reason = "GitHub does not show the newest push yet";
  if (counts?.lag?.commit !== head) return { kind: "note-lag", reason };
  if (!isLagLate) return { kind: "wait", on: "pull-request", reason, lookAgain: isFresh ? "soon" : undefined };
  const message = `GitHub has not shown the newest push within ${LONGEST_LAG_MS / MINUTE} minutes`;
  const remedy = "Push another commit to the branch, which may be empty. Go on once the pull request shows it.";
  return giveUp("lag", message, remedy, `${url} is still at ${head.slice(0, 7)}, but its branch has moved on.`);
}

function giveUp(count: keyof Counts, message: string, remedy: string, detail?: string): Action {
  return { kind: "give-up", count, message, remedy, detail };
}
