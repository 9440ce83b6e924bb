// What an open pull request needs next. One thing is done in a visit, since each changes what GitHub will say.
import { FILE } from "../../artifacts/names.js";
import { readChecks } from "../../github/checks.js";
import { addComment } from "../../github/comments.js";
import { unlessRefused } from "../../github/faults.js";
import type { Claim } from "../../pipeline/job.js";
import { isOwnDraft } from "../../pipeline/pull-request/description.js";
import { readRecord } from "../../pipeline/pull-request/record.js";
import { Problem } from "../../system/problem.js";
import { MINUTE } from "../../system/time.js";
import { refresh } from "../refresh.js";
import { readTally, tallied } from "../tally.js";
import { marked, type OpenView, ownComments } from "../view.js";
import { fixCi } from "./ci.js";
import { answerFeedback } from "./feedback.js";
import { openFeedback } from "./feedback-items.js";
import { type Finding, nothingDue, notYet, type Visit } from "./finding.js";
import { merge } from "./merge.js";
import { checksObstacle, reviewObstacle } from "./merge-rules.js";
import { finishRound, recheck } from "./round.js";

/** For so long after a push, CI is worth looking at more often than the loop's interval. */
const FRESH_MS = 60 * MINUTE;
/** A busy base could otherwise cost a run at every push, for as long as the pull request waits. */
const MOST_PAID_REFRESHES = 10;

export async function care(claim: Claim, view: OpenView, visit: Visit): Promise<Finding> {
  const { host, folder } = claim;
  const { followUp, merge: merging } = host.settings;
  const { pullRequest, github } = view;
  const head = pullRequest.headRefOid;
  const tally = readTally(folder, pullRequest.number);
  const isFresh = Date.now() - Date.parse(pullRequest.committedAt) < FRESH_MS;
  const holdLine = (): void => {
    if (visit.line && merging.when === "green") visit.line.isHeld = true;
  };
  const bringUpToDate = async (): Promise<Finding> => {
    if (!followUp.conflicts) return nothingDue(`it needs a refresh onto ${pullRequest.baseRefName}`);
    if (visit.line?.isHeld) return notYet("its refresh waits for the pull request ahead of it to merge", true);
    if ((tally.refreshes ?? 0) >= MOST_PAID_REFRESHES) {
      throw new Problem(
        "pause",
        `the pull request is stale again after ${MOST_PAID_REFRESHES} refreshes by the agent`,
        {
          remedy: "Go on when it can be merged soon.",
          files: tallied(folder, pullRequest.number, { refreshes: 0 }),
        },
      );
    }
    holdLine();
    return refreshOnce(claim, view);
  };

  if (folder.names().has(FILE.round)) return finishRound(claim, view);
  if (tally.refresh) return refreshOnce(claim, view);
  if (tally.merge && tally.merge !== head) await dropMergeRequest(claim, view, tally.merge);
  const items = followUp.reviews ? openFeedback(claim, view) : [];
  if (items.length > 0) return answerFeedback(claim, view, items);
  if (isOwnDraft(pullRequest) && readRecord(folder)?.commit !== head) return recheck(claim, view);
  if (pullRequest.isInMergeQueue) return nothingDue("it is in the merge queue");
  if (pullRequest.mergeable === "CONFLICTING" || pullRequest.mergeStateStatus === "BEHIND") return bringUpToDate();

  const mayMerge = merging.when !== "never" || tally.merge === head;
  // GitHub works these out in the background, and may yet find a conflict.
  const rest = [pullRequest.mergeable, pullRequest.mergeStateStatus].includes("UNKNOWN") ? notYet : nothingDue;
  if (!followUp.checks && !mayMerge) return rest("");
  const checks = await readChecks(github.client, github.repo, head);
  const failed = checks === "unreadable" ? [] : checks.filter(({ state }) => state === "failed");
  if (followUp.checks && checks !== "unreadable" && failed.length > 0) {
    const isRunning = checks.some(({ state }) => state === "running");
    return isRunning ? notYet("CI is red, and still running", isFresh) : fixCi(claim, view, visit, failed);
  }
  if (!mayMerge) return rest(checks === "unreadable" ? "the token may not read its checks" : "");

  const objection = reviewObstacle(claim, view);
  if (objection) return rest(`not merged: ${objection}`);
  const wait = checksObstacle(checks);
  if (wait && isFresh && checks !== "unreadable" && failed.length === 0) {
    holdLine();
    return notYet(`not merged: ${wait}`, true);
  }
  if (wait) return rest(`not merged: ${wait}`);
  return (await merge(claim, view, visit, checks as typeof failed)) ?? bringUpToDate();
}

/** It is noted as due first, so that after a crash it is finished even if the pull request no longer looks stale. */
async function refreshOnce(claim: Claim, view: OpenView): Promise<Finding> {
  const { folder } = claim;
  const { number, headRefOid } = view.pullRequest;
  folder.accept(tallied(folder, number, { refresh: true }));
  try {
    const outcome = await refresh(claim, view);
    // A request to merge outlives a rebase that changed none of the branch's code.
    const { status, from, agent } = folder.read(FILE.refresh)?.facts ?? {};
    const { merge: asked, refreshes = 0 } = readTally(folder, number);
    const merge = asked && asked === from && status === "UP-TO-DATE" ? readRecord(folder)?.commit : asked;
    folder.accept(
      tallied(folder, number, {
        refresh: undefined,
        merge,
        refreshes: refreshes + (agent && from === headRefOid ? 1 : 0),
      }),
    );
    return { ...outcome, isExpecting: readRecord(folder)?.commit !== headRefOid };
  } catch (error) {
    // Otherwise the loop would pay for the same conflict in every cycle.
    const needsPerson = error instanceof Problem && folder.read(FILE.refresh)?.facts.status === "NEEDS-ATTENTION";
    throw needsPerson && error.kind === "failed" ? new Problem("pause", error.message, error.details) : error;
  }
}

async function dropMergeRequest({ folder }: Claim, view: OpenView, commit: string): Promise<void> {
  const { github, pullRequest, codeTrust } = view;
  if (!ownComments("ack", pullRequest.comments, codeTrust).has(commit)) {
    const text = `Not merged: the branch has moved on from ${commit}. Say \`/auto-pr merge\` again if you still mean it.`;
    await unlessRefused(addComment(github.client, pullRequest.id, marked("ack", commit, text)));
  }
  folder.accept(tallied(folder, pullRequest.number, { merge: undefined }));
}
