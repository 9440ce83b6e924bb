// Merging: one pull request at a time, each judged against the base as it is by then.
import { FILE } from "../../artifacts/names.js";
import { commandsFor } from "../../config/detect.js";
import { readTips } from "../../git/branch.js";
import { isAncestor } from "../../git/git.js";
import { type CiCheck, readChecks } from "../../github/checks.js";
import { unlessRefused } from "../../github/faults.js";
import { issueId } from "../../github/issues.js";
import { enqueuePullRequest, mergePullRequest } from "../../github/merging.js";
import { type Claim, privatePath } from "../../pipeline/job.js";
import { tidyAfterMerge } from "../../pipeline/pull-request/earlier.js";
import { fetchBase } from "../../pipeline/pull-request/situation.js";
import { runParts } from "../../pipeline/workspace/commands.js";
import { inScratchWorktree } from "../../pipeline/workspace/open.js";
import { prepare } from "../../pipeline/workspace/prepare.js";
import { takeLock } from "../../system/lock.js";
import { Problem } from "../../system/problem.js";
import { oneAtATime, SECOND, sleep } from "../../system/time.js";
import { defuseRaw } from "../../text/defuse.js";
import { plural } from "../../text/format.js";
import { readTally, tallied } from "../tally.js";
import { isHandsOff, isOpen, type OpenView } from "../view.js";
import { openFeedback } from "./feedback-items.js";
import { type Finding, nothingDue, notYet, type Visit } from "./finding.js";
import { checksObstacle, reviewObstacle, rulesObstacle } from "./merge-rules.js";

/** CI looks finished while only its fastest check has registered. */
const GRACE_MS = 30 * SECOND;

const inTurn = oneAtATime();

/** For a pull request that looks ready. Returns undefined if it needs a refresh first. */
export function merge(
  claim: Claim,
  view: OpenView,
  visit: Visit,
  checks: readonly CiCheck[],
): Promise<Finding | undefined> {
  const { host } = claim;
  return inTurn(async () => {
    const rule = view.pullRequest.mergeStateStatus !== "UNKNOWN" && rulesObstacle(view);
    if (rule) return nothingDue(`not merged: ${rule}`);
    const lock = await takeLock(privatePath(host, ".locks", ".merging"));
    if (lock.kind === "busy") return notYet("another auto-pr is merging", true);
    try {
      const firstStart = Math.min(...checks.map(({ startedAt }) => Date.parse(startedAt) || Date.now()));
      await sleep(Math.min(firstStart + GRACE_MS - Date.now(), GRACE_MS), host.signal);
      const judge = (): Promise<Finding | undefined> => judgeAndMerge(claim, view, visit);
      const found = await (host.sharing ? host.sharing.alone("merging", judge) : judge());
      return found && "holder" in found ? notYet(`${found.holder} is merging`, true) : found;
    } finally {
      lock.release();
    }
  });
}

async function judgeAndMerge(claim: Claim, view: OpenView, visit: Visit): Promise<Finding | undefined> {
  const { host, branch } = claim;
  const { git } = host.clone;
  const { headRefOid: head, isMergeQueueEnabled, url } = view.pullRequest;
  const baseCommit = async (): Promise<string> => git.run(["rev-parse", (await fetchBase(claim, view)).ref]);
  const onto = await baseCommit();
  if ((await readTips(git, branch)).remote !== head) return notYet("not merged: its branch has just changed", true);
  // A merge queue does this judging itself.
  const isJudged = isMergeQueueEnabled || (await isAncestor(git, onto, head));
  if (!isJudged && !(await passesOnBase(claim, view, onto))) return undefined;

  const obstacle =
    (await lastLook(claim, view, visit)) ??
    (isMergeQueueEnabled || onto === (await baseCommit()) ? undefined : "its base has just changed");
  if (obstacle) return notYet(`not merged: ${obstacle}`, /just changed|UNKNOWN/.test(obstacle));
  host.signal.throwIfAborted();
  if (isMergeQueueEnabled) return enqueue(claim, view);

  const { github, issue, pullRequest } = view;
  const commit = {
    method: host.settings.merge.method,
    headline: `${defuseRaw(pullRequest.title)} (#${pullRequest.number})`,
    // By default GitHub copies in text that anybody may have written.
    body: `Closes ${issueId(issue)}`,
  };
  const refusal = await unlessRefused(
    mergePullRequest(github.client, { pullRequestId: pullRequest.id, expectedHeadOid: head }, commit),
  );
  const after = await visit.news();
  if (after.pullRequest?.state !== "MERGED")
    return refusal ? refused(refusal) : notYet("GitHub does not show the merge yet");
  await tidyAfterMerge(claim, after, after.pullRequest);
  return { state: "done", message: `${url} is merged`, hasMerged: true };
}

/** Losing a race mends itself. Anything else, such as a method that is not allowed, would be refused for ever. */
function refused(reason: string): Finding {
  if (/branch was modified|not mergeable/i.test(reason)) return notYet(`not merged: ${reason}`);
  throw new Problem("pause", "GitHub refused the merge", {
    detail: reason,
    remedy: "Check merge.method, and the token's access.",
  });
}

/** The check may have taken an hour, so all that was judged before it is judged again. */
async function lastLook(claim: Claim, judged: OpenView, visit: Visit): Promise<string | undefined> {
  const { host, folder } = claim;
  const { headRefOid: head, baseRefName: base } = judged.pullRequest;
  const view = await visit.news();
  if (!isOpen(view) || !view.issue.isOpen || isHandsOff(host, view)) return "it is no longer wanted";
  if (view.pullRequest.headRefOid !== head || view.pullRequest.baseRefName !== base) return "it has just changed";
  const names = folder.names();
  if (names.has(FILE.paused) || names.has(FILE.annotations)) return "somebody has stepped in";
  if (host.settings.followUp.reviews && openFeedback(claim, view).length > 0) return "it has new feedback";
  const checks = await readChecks(view.github.client, view.github.repo, head);
  return reviewObstacle(claim, view) ?? checksObstacle(checks) ?? rulesObstacle(view);
}

/** CI ran on an older base. Running the check on a trial merge needs no push, and so keeps the approvals. */
async function passesOnBase(claim: Claim, { pullRequest }: OpenView, onto: string): Promise<boolean> {
  const { host, issue } = claim;
  const commands = await commandsFor(host.clone, host.settings, issue.entry);
  if (commands.check.length === 0) return false;
  host.emit({ kind: "step", id: issue.id, step: "merge" });
  const plan = {
    ...claim,
    commands,
    base: { name: pullRequest.baseRefName, ref: onto },
    disclosure: "withheld" as const,
  };
  return inScratchWorktree(plan, { name: "merge", commit: onto }, async (job) => {
    const trial = [
      "merge",
      "--no-ff",
      "--no-gpg-sign",
      "--no-verify-signatures",
      "-m",
      "Trial",
      pullRequest.headRefOid,
    ];
    if (!(await job.worktree.git.attempt(trial, { credentials: true })).ok) return false;
    await prepare(job);
    const passed = (await runParts(job, commands.check)).every((part) => part.passed);
    host.emit({
      kind: "note",
      id: issue.id,
      text: `merged with the newest base, the check ${passed ? "passes" : "fails"}`,
    });
    return passed;
  });
}

async function enqueue({ host, folder }: Claim, { github, pullRequest }: OpenView): Promise<Finding> {
  const { id: pullRequestId, headRefOid: expectedHeadOid, number, url } = pullRequest;
  const enqueued = readTally(folder, number).enqueued ?? 0;
  if (enqueued > host.settings.maxRetries) {
    throw new Problem("pause", `the merge queue has dropped ${url} ${plural(enqueued, "time")}`, {
      remedy: "Read why on the pull request.",
      files: tallied(folder, number, { enqueued: 0 }),
    });
  }
  const refusal = await unlessRefused(enqueuePullRequest(github.client, { pullRequestId, expectedHeadOid }));
  if (refusal) return refused(refusal);
  folder.accept(tallied(folder, number, { enqueued: enqueued + 1 }));
  return { state: "done", message: `${url} is in the merge queue`, isExpecting: true };
}
