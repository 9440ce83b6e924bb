// Why a pull request may not be merged. Each function returns undefined only if nothing stands in the way.
import { FILE } from "../artifacts/names.js";
import type { Settings } from "../config/schema.js";
import { type CiCheck, isGreen, namesOf } from "../github/checks.js";
import { labelName } from "../github/labels.js";
import type { Facts, PullRequestFacts } from "./facts.js";

type Checks = readonly CiCheck[] | "unreadable";

export function reviewObstacle({ issue, files }: Facts, pr: PullRequestFacts, settings: Settings): string | undefined {
  const { merge, triggerLabel } = settings;
  const isAskedFor = pr.counts?.merge !== undefined && pr.counts.merge === pr.head;
  // Where there are no drafts, or somebody has marked it ready, the description still says that it failed.
  if (pr.isDraft || (pr.saysNotReady && !isAskedFor)) return "it is not ready";
  if (!issue.isOpen) return "it is no longer wanted";
  if (files.has(FILE.annotations)) return "somebody has stepped in";
  if (pr.hasUnresolvedThread) return "a review thread is unresolved";
  if (pr.review === "changes-requested") return "changes are requested";
  if (pr.review === "required") return "the base branch's rules ask for a review";
  if (isAskedFor) return undefined;
  if (pr.closesTooMuch) return "the issue has open sub-issues that the work may not cover";
  if (pr.counts?.hold) return "somebody has asked for it to wait; `/auto-pr merge` ends that";
  if (pr.hasPlainComment) return "a comment has no answer";
  const isApproved = merge.when !== "never" && pr.review === "approved";
  if (pr.changesTests && (!isApproved || pr.isApprovedByBots))
    return "it changes what the tests ask for, and no person has approved this commit";
  if (isApproved) return undefined;
  if (merge.when !== "green") return "this commit is not approved";
  const label = labelName(triggerLabel, "approval");
  return pr.needsApproval ? `it was labelled ${label}, and this commit is not approved` : undefined;
}

export function checksObstacle(checks: Checks): string | undefined {
  if (checks === "unreadable") return "the token may not read its checks";
  const open = checks.filter((check) => !isGreen(check));
  if (open.length > 0) return `not green: ${namesOf(open, 200)}`;
  return hasCheck(checks, "passed") ? undefined : "no check has passed on it";
}

/** An administrator's token could merge past the rules, so they are not left to GitHub to enforce. */
export function rulesObstacle(pr: PullRequestFacts): string | undefined {
  const { mergeState: state = "", hasMergeQueue, hasIgnoredChecks } = pr;
  // With nothing to explain it, UNSTABLE may be about a workflow that waits for approval, and has no check yet.
  if (state === "UNSTABLE" && hasIgnoredChecks) return undefined;
  // UNKNOWN is usually over by the time that the merge step takes its last look.
  if (["CLEAN", "HAS_HOOKS", "UNKNOWN"].includes(state) || (hasMergeQueue && state === "BLOCKED")) return undefined;
  return state === "BLOCKED" ? "the base branch's rules block it" : `GitHub gives its state as ${state}`;
}

export function hasCheck(checks: Checks, state: CiCheck["state"]): boolean {
  return checks !== "unreadable" && checks.some((check) => check.state === state);
}
