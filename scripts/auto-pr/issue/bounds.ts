// How often a step may be tried on one pull request. The counts outlive restarts, so CI that turns green and red again
// gets no more.

import type { Settings } from "../config/schema.js";
import type { FollowUp } from "../follow-up/index.js";
import { CI_IS_RED, LIFTS } from "../follow-up/rerun.js";
import { failedOf, namesOf } from "../github/checks.js";
import { plural } from "../text/format.js";
import type { Counts } from "../work/pull-request/record.js";
import type { Action, PullRequestFacts } from "./facts.js";

/** A busy base could otherwise cost a run at every push, for as long as the pull request waits. */
const MOST_PAID_REFRESHES = 10;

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

function giveUp(count: keyof Counts, message: string, remedy: string, detail?: string): Action {
  return { kind: "give-up", count, message, remedy, detail };
}
