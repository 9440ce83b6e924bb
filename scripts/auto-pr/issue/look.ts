// From the folder and GitHub to facts. Nothing here writes.

import { FILE } from "../artifacts/names.js";
import { filesThatCount } from "../artifacts/notes.js";
import { agentsAnswer, readFailures } from "../follow-up/ci.js";
import { areFromBots, openComments } from "../follow-up/comments.js";
import { RERUN_LAG_MS } from "../follow-up/red-ci.js";
import { unpushedStep } from "../follow-up/update.js";
import { remoteTip } from "../git/remote.js";
import { type Ci, failedOf, readChecks } from "../github/checks.js";
import type { Comment } from "../github/comments.js";
import type { Conversation } from "../github/conversation.js";
import type { IssueRef } from "../github/issues.js";
import { labelName } from "../github/labels.js";
import { named } from "../github/pages.js";
import { nextStep } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { asProblem } from "../system/problem.js";
import { MINUTE } from "../system/time.js";
import { spentDayBudget } from "../work/agent/budget.js";
import { recordedBeginning } from "../work/beginning.js";
import { unheard } from "../work/issue-text.js";
import type { Claim, GitHub } from "../work/job.js";
import { changesTests, closesIssue, evidenceCommit, hasRedBase, isOwnDraft } from "../work/pull-request/markers.js";
import { readCounts } from "../work/pull-request/record.js";
import { hasNewParts } from "../work/related/index.js";
import { distrust, newestLabelling } from "../work/trust.js";
import { isFinal, isHandsOff, isOpen, type OpenView, readView, readViewAgain, type View } from "../work/view.js";
import { LONGEST_LAG_MS } from "./bounds.js";
import { isLeftBehind } from "./earlier.js";
import { type Action, did, type Facts, type PullRequestFacts } from "./facts.js";
import { folderFacts } from "./folder-facts.js";
import { withLabels } from "./labels.js";
import { hasCheck } from "./merge-rules.js";
import { type CommandComment, openCommands } from "./obey.js";
import { isPausedForCi, statusComment, wasStoppedSince } from "./status-text.js";

const FRESH_MS = 60 * MINUTE;

/** What has been read of one issue so far, and done. */
export interface Looking extends Pick<Facts, "trigger" | "until">, Partial<Ci> {
  claim: Claim;
  done: Action[];
  view: View;
  /** Those of the view that have yet to be obeyed. */
  commands: CommandComment[];
}

export async function startLooking(
  given: Claim,
  github: GitHub,
  { issue, trigger, until }: { issue: IssueRef } & Pick<Facts, "trigger" | "until">,
): Promise<Looking> {
  const view = await readView(given, github, issue);
  return { claim: withLabels(given, view), trigger, until, done: [], view, commands: openCommands(view) };
}

export async function look(looking: Looking): Promise<Facts> {
  const { claim, trigger, until, done } = looking;
  const { host, folder } = claim;
  const steps = stagesFor(claim, "issue");
  const last = done.at(-1);
  // A step can take hours, in which people may step in. `fetch` takes no time.
  if (last?.kind === "run-step" && last.step.name !== "fetch" && nextStep(steps, filesThatCount(folder))) {
    await unlessOutage(readAgain(looking));
  }
  const { view } = looking;
  const { followUp, merge, triggerLabel } = host.settings;
  const hasBegun = did(looking, "begin");
  const isForCi = isPausedForCi(folder, view) && !wasStoppedSince(folder, view);
  const needsChecks = followUp.checks || isForCi || merge.when !== "never" || readCounts(folder).merge;
  if (isOpen(view) && !hasBegun && needsChecks && !looking.checks) {
    Object.assign(looking, await readChecks(view.github.client, view.github.repo, view.pullRequest.headRefOid));
  }
  const unrelated = isOpen(view) && !hasBegun && followUp.checks ? await unrelatedFailure(looking, view) : undefined;
  const known = folderFacts(folder, steps, { done, trigger, until });
  const isHeadLagging = isOpen(view) && !hasBegun && (await lagsBehindBranch(looking, view, known.record?.commit));
  return {
    ...known,
    overBudget: hasBegun ? undefined : spentDayBudget(host),
    isPausedForCi: isForCi,
    issue: {
      isOpen: view.issue.isOpen,
      isLabelled: named(view.issue.labels, triggerLabel) !== undefined,
      distrust: distrust(view.issue, view.trust, triggerLabel),
      hasCommands: looking.commands.length > 0,
      hasAdditions: folder.names().has(FILE.issue) && unheard(claim, view).length > 0,
      hasStatusComment: statusComment(view.issue) !== undefined,
    },
    pullRequest: view.pullRequest && { ...pullRequestFacts(looking, view.pullRequest), unrelated, isHeadLagging },
  };
}

export async function readAgain(looking: Looking): Promise<void> {
  const view = await readViewAgain(looking.claim.host, looking.view);
  Object.assign(looking, { view, commands: openCommands(view), checks: undefined });
}

/** The agent's steps need no GitHub, so they go on through an outage. */
export function unlessOutage(request: Promise<void>): Promise<void> {
  return request.catch((error) => (asProblem(error).kind === "postponed" ? undefined : Promise.reject(error)));
}

/** Git is asked only if the head is not what the tool last pushed, or if a run might be paid for its red checks. */
async function lagsBehindBranch(
  { claim, checks = [] }: Looking,
  { pullRequest }: OpenView,
  pushed?: string,
): Promise<boolean> {
  const { headRefOid: head } = pullRequest;
  if (pushed === head && !hasCheck(checks, "failed")) return false;
  return ((await remoteTip(claim.host.clone, claim.branch)) ?? head) !== head;
}

/** A `fix` run that changed the code has moved the head on. Logs are read only when they decide something. */
async function unrelatedFailure(
  { claim: { folder }, checks = [] }: Looking,
  view: OpenView,
): Promise<PullRequestFacts["unrelated"]> {
  const { number, headRefOid } = view.pullRequest;
  const { ciSeen } = readCounts(folder, number);
  if (ciSeen?.commit !== headRefOid || folder.names().has(FILE.paused)) return undefined;
  if (!hasCheck(checks, "failed") || hasCheck(checks, "running")) return undefined;
  const { digests } = await readFailures(view, failedOf(checks));
  return { isNews: digests.some((each) => !ciSeen.digests.includes(each)), answer: agentsAnswer(folder, headRefOid) };
}

function pullRequestFacts(
  { claim, view, checks, hasIgnoredChecks }: Looking,
  pullRequest: Conversation,
): PullRequestFacts {
  const { host, folder } = claim;
  const { state, number, url, headRefOid: head, mergeable, mergeStateStatus: mergeState } = pullRequest;
  const known = { state, number, url, isHandsOff: isHandsOff(host, view) };
  if (!isOpen(view)) {
    return {
      ...known,
      isRelabelled: !isFinal(claim, view, pullRequest),
      isLeftBehind: isLeftBehind(folder, pullRequest),
    };
  }
  const comments = openComments(claim, view);
  const approval = labelName(host.settings.triggerLabel, "approval");
  const counts = readCounts(folder, number);
  return {
    ...known,
    head,
    base: pullRequest.baseRefName,
    hasNewBase: recordedBeginning(claim, view)?.base !== pullRequest.baseRefName,
    isDraft: pullRequest.isDraft,
    saysNotReady: isOwnDraft(pullRequest),
    redBase: hasRedBase(pullRequest) ? pullRequest.baseRef?.target?.oid : undefined,
    changesTests: changesTests(pullRequest),
    isEvidenceOutdated: (evidenceCommit(pullRequest) ?? head) !== head,
    isStale: mergeable === "CONFLICTING" || mergeState === "BEHIND",
    isUnsettled: mergeable === "UNKNOWN" || mergeState === "UNKNOWN",
    mergeState,
    hasMergeQueue: pullRequest.isMergeQueueEnabled,
    isInMergeQueue: pullRequest.isInMergeQueue,
    isFresh: Date.now() - Date.parse(pullRequest.committedAt) < FRESH_MS,
    checks,
    hasIgnoredChecks,
    isRerunLate: counts.ciRerun && Date.now() - counts.ciRerun.at > RERUN_LAG_MS,
    isLagLate: counts.lag && Date.now() - counts.lag.at > LONGEST_LAG_MS,
    commentsFrom: comments.length === 0 ? undefined : areFromBots(comments) ? "bots" : "people",
    hasPlainComment: comments.some(({ isPlain }) => isPlain),
    closesTooMuch: closesIssue(pullRequest) && hasNewParts(folder, view),
    ...reviewsOf(view),
    // History counts, since people who may not approve, such as those with triage access, can take a label off.
    needsApproval: [view.issue, pullRequest].some(
      (each) => named(each.labels, approval) || newestLabelling(each, approval),
    ),
    unpushed: unpushedStep(folder),
    counts,
  };
}

export function reviewsOf({
  pullRequest,
  codeTrust,
}: OpenView): Pick<PullRequestFacts, "review" | "hasUnresolvedThread" | "isApprovedByBots"> {
  const { threads, reviews, reviewDecision, headRefOid } = pullRequest;
  const isTrusted = ({ author }: Comment): boolean => codeTrust.has(author);
  const hasUnresolvedThread = threads.some(({ isResolved, comments }) => !isResolved && comments.some(isTrusted));
  const opinions = reviews.filter((review) => review.state !== "COMMENTED" && isTrusted(review));
  const newest = [...new Map(opinions.map((review) => [review.author?.login, review])).values()];
  const approvals = newest.filter(({ state, commit }) => state === "APPROVED" && commit?.oid === headRefOid);
  if ([reviewDecision, ...newest.map(({ state }) => state)].includes("CHANGES_REQUESTED")) {
    return { hasUnresolvedThread, review: "changes-requested" };
  }
  return {
    hasUnresolvedThread,
    review: reviewDecision === "REVIEW_REQUIRED" ? "required" : approvals[0] ? "approved" : undefined,
    ...(approvals[0] && approvals.every(({ author }) => author?.__typename === "Bot") && { isApprovedByBots: true }),
  };
}
