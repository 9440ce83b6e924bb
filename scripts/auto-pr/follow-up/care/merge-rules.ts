// Why a pull request may not be merged. Each function returns undefined only if nothing stands in the way.
import type { CiCheck } from "../../github/checks.js";
import type { Review } from "../../github/conversation.js";
import { labelName } from "../../github/labels.js";
import { named, sameName } from "../../github/pages.js";
import type { Claim } from "../../pipeline/job.js";
import { isOwnDraft } from "../../pipeline/pull-request/description.js";
import { oneLine } from "../../text/format.js";
import { readTally } from "../tally.js";
import type { OpenView } from "../view.js";

export function reviewObstacle({ host, folder }: Claim, view: OpenView): string | undefined {
  const { pullRequest, codeTrust } = view;
  const { headRefOid: head, threads, reviews, reviewDecision } = pullRequest;
  const isAskedFor = readTally(folder, pullRequest.number).merge === head;
  // Where there are no drafts, or somebody has marked it ready, the description still says that it failed.
  if (pullRequest.isDraft || (isOwnDraft(pullRequest) && !isAskedFor)) return "it is not ready";
  if (threads.some(({ isResolved, comments }) => !isResolved && comments.some(({ author }) => codeTrust.has(author)))) {
    return "a review thread is unresolved";
  }
  const opinions = new Map<string | undefined, Review>();
  for (const review of reviews) {
    if (review.state !== "COMMENTED" && codeTrust.has(review.author)) opinions.set(review.author?.login, review);
  }
  const states = [reviewDecision, ...[...opinions.values()].map(({ state }) => state)];
  if (states.includes("CHANGES_REQUESTED")) return "changes are requested";
  if (reviewDecision === "REVIEW_REQUIRED") return "the base branch's rules ask for a review";
  const isApproved = [...opinions.values()].some(({ state, commit }) => state === "APPROVED" && commit?.oid === head);
  const { merge, triggerLabel } = host.settings;
  if (isAskedFor || (merge.when !== "never" && isApproved)) return undefined;
  if (merge.when !== "green") return "this commit is not approved";
  const label = labelName(triggerLabel, "approval");
  return hasEverHad(view, label) ? `it was labelled ${label}, and this commit is not approved` : undefined;
}

/** History counts, since people who may not approve, such as those with triage access, can take a label off. */
function hasEverHad({ issue, pullRequest }: OpenView, name: string): boolean {
  return [issue, pullRequest].some(
    ({ labels, labellings }) => named(labels, name) || labellings.some(({ label }) => sameName(label, name)),
  );
}

export function checksObstacle(checks: readonly CiCheck[] | "unreadable"): string | undefined {
  if (checks === "unreadable") return "the token may not read its checks";
  const open = checks.filter(({ state }) => state !== "passed" && state !== "skipped");
  if (open.length > 0) return `not green: ${oneLine(open.map(({ name }) => name).join(", "), 200)}`;
  return checks.some(({ state }) => state === "passed") ? undefined : "no check has passed on it";
}

/** An administrator's token could merge past the rules, so they are not left to GitHub to enforce. */
export function rulesObstacle({ pullRequest }: OpenView): string | undefined {
  const { mergeStateStatus: status, isMergeQueueEnabled } = pullRequest;
  if (status === "CLEAN" || status === "HAS_HOOKS" || (isMergeQueueEnabled && status === "BLOCKED")) return undefined;
  return status === "BLOCKED" ? "the base branch's rules block it" : `GitHub gives its state as ${status}`;
}
