// What is due for an issue. In each table the first rule that applies wins. Nothing here reads or writes anything.

import { FILE } from "../artifacts/names.js";
import type { Settings } from "../config/schema.js";
import type { FollowUp } from "../follow-up/index.js";
import { nextStep, type Stage } from "../pipeline/step.js";
import { isBeyondUntil } from "../pipeline/steps/order.js";
import type { Outcome } from "../work/outcome.js";
import { outcomeOf } from "../work/outcome.js";
import { awaitHead, bound } from "./bounds.js";
import { awaitRerun, liftPause, withoutNews } from "./ci-rules.js";
import { type Action, did, didFollowUp, type Facts, hasWork, type PullRequestFacts } from "./facts.js";
import { checksObstacle, hasCheck, reviewObstacle, rulesObstacle } from "./merge-rules.js";

export function decide(facts: Facts, settings: Settings): Action {
  const { trigger, issue, pullRequest, files, record } = facts;
  const step = nextStep(facts.steps, files);
  if (did(facts, "begin")) return betweenSteps(facts, step, settings);

  const withdrawn = withdrawal(facts, settings);
  const open = pullRequest?.state === "OPEN" ? pullRequest : undefined;
  const ended = open ? undefined : pullRequest;
  const isUnderWay = step !== undefined && files.has(FILE.issue);
  const ours = !isUnderWay && open?.number === record?.number ? open : undefined;
  const isKnownElsewhere = open || issue.hasStatusComment || issue.hasCommands;
  const wantsSteps = trigger !== "changed" || (isUnderWay && (open || files.has(FILE.goOn)));

  // Is it ours to work on?
  if (trigger === "labelled" && withdrawn) return { kind: "refuse", reason: withdrawn };
  if (trigger === "labelled" && issue.distrust) return { kind: "refuse", reason: issue.distrust, isUntrusted: true };
  if (trigger === "changed" && pullRequest?.isHandsOff && (open || record)) return { kind: "forget", reason: "" };
  if (ended && !(ended.isRelabelled && issue.isOpen)) return { kind: "tidy-up" };
  if (ended && !ended.isLeftBehind) return { kind: "start-again" };
  if (trigger === "changed" && !issue.isOpen) return { kind: "forget", reason: "the issue is closed" };

  // What have other clones and people done meanwhile?
  if (isKnownElsewhere && !hasWork(files) && !did(facts, "restore")) return { kind: "restore" };
  if (issue.hasAdditions) return { kind: "hear" };
  if (issue.hasCommands) return { kind: "obey" };
  if (files.has(FILE.paused) && trigger !== "named") return liftPause(facts, settings) ?? waitOn("pause");

  // Does its pull request need anything?
  if (!wantsSteps && files.has(FILE.goOn)) return { kind: "remove", file: FILE.goOn };
  if (!wantsSteps) return ours ? followUp(facts, ours, settings) : waitOn("label");
  if (trigger === "named" && ours && !ours.isHandsOff && !issue.isLabelled && !facts.until && !did(facts, "wait")) {
    return files.has(FILE.paused) ? { kind: "remove", file: FILE.paused } : followUp(facts, ours, settings);
  }

  // Else the pipeline.
  if (!issue.isOpen) return stop({ state: "failed", message: "the issue is closed", remedy: "Reopen it first." });
  if (!step) return { kind: "finish" };
  if (facts.overBudget && !isUnderWay) return stop(outcomeOf(facts.overBudget));
  return { kind: "begin" };
}

/** Once the pipeline has begun, only a person stops it. */
function betweenSteps(facts: Facts, step: Stage | undefined, settings: Settings): Action {
  const { issue, files, until } = facts;
  const withdrawn = withdrawal(facts, settings);
  if (issue.hasAdditions) return { kind: "hear" };
  if (issue.hasCommands) return { kind: "obey" };
  if (!step) return { kind: "finish" };
  if (withdrawn) return stop({ state: "skipped", message: `${withdrawn}; stopped before ${step.name}` });
  if (files.has(FILE.paused)) return stop({ state: "waiting", message: `stopped before ${step.name}, as asked` });
  if (until && isBeyondUntil(facts, step)) return { kind: "pause-after", step: until };
  return { kind: "run-step", step };
}

/** One thing is done at a time, since each changes what GitHub will say. */
function followUp(facts: Facts, pr: PullRequestFacts, settings: Settings): Action {
  const { counts = {}, checks = [] } = pr;
  const { reviews, checks: mendsCi, conflicts } = settings.followUp;
  const { when } = settings.merge;
  const mayMerge = when !== "never" || (counts.merge !== undefined && counts.merge === pr.head);
  const isStale = pr.isStale || didFollowUp(facts, "merge");
  const isRed = hasCheck(checks, "failed");
  const paid = (step: "feedback" | "ci"): Action =>
    bound(step, pr, settings) ?? (facts.overBudget ? stop(outcomeOf(facts.overBudget)) : run(step));
  // The poll sees only the worst of all runs, which an ignored one keeps from changing.
  const changesUnseen = pr.isUnsettled || (pr.hasIgnoredChecks && hasCheck(checks, "running"));
  const rest = (reason: string): Action => wait(reason, changesUnseen ? undefined : "on-change");

  if (pr.unpushed) return run(pr.unpushed);
  if (counts.refresh) return run("refresh");
  if (pr.isHeadLagging) return awaitHead(pr);
  if (pr.hasNewBase && !didFollowUp(facts, "retarget")) return run("retarget");
  if (counts.merge && counts.merge !== pr.head) return { kind: "drop-merge-request", commit: counts.merge };
  if (reviews && pr.commentsFrom) return paid("feedback");
  if (pr.saysNotReady && facts.record?.commit !== pr.head) return run("recheck");
  if (pr.isEvidenceOutdated && !didFollowUp(facts, "mark-outdated")) return run("mark-outdated");
  if (pr.isInMergeQueue) return wait("it is in the merge queue", "on-change");

  if (isStale && !conflicts) return wait(`it needs a refresh onto ${pr.base}`, "on-change");
  if (isStale && facts.isMergeNear) return wait("its refresh waits for the pull request ahead of it to merge", "soon");
  if (isStale) return bound("refresh", pr, settings) ?? run("refresh", when === "green");
  if (pr.redBase && conflicts && counts.base !== pr.redBase) return run("check-base");
  // CI is red for the same reason, which no agent is paid to mend.
  if (pr.redBase) return rest(`it waits for ${pr.base} to be mended`);

  const rerunning = mendsCi && awaitRerun(pr);
  if (rerunning) return rerunning;
  if (mendsCi && isRed && hasCheck(checks, "running"))
    return wait("CI is red, and still running", pr.isFresh ? "soon" : undefined);
  if (mendsCi && isRed) return withoutNews(pr) ?? paid("ci");
  if (!mayMerge) return rest(mendsCi && checks === "unreadable" ? "the token may not read its checks" : "");

  const [objection, notGreen, rule] = [reviewObstacle(facts, pr, settings), checksObstacle(checks), rulesObstacle(pr)];
  const willBeGreen = pr.isFresh && !isRed && checks !== "unreadable";
  if (objection) return rest(`not merged: ${objection}`);
  if (notGreen && willBeGreen) return wait(`not merged: ${notGreen}`, "soon", when === "green");
  if (notGreen) return rest(`not merged: ${notGreen}`);
  if (rule) return wait(`not merged: ${rule}`, "on-change");
  return bound("merge", pr, settings) ?? run("merge");
}

/** Why the work is no longer wanted, if it is not. */
function withdrawal({ trigger, issue, pullRequest }: Facts, { triggerLabel }: Settings): string | undefined {
  if (!issue.isOpen) return "the issue was closed";
  const isHandsOff = trigger === "changed" && pullRequest?.state === "OPEN" && pullRequest.isHandsOff;
  return isHandsOff || (trigger === "labelled" && !issue.isLabelled)
    ? `the label ${triggerLabel} was taken off`
    : undefined;
}

function run(step: FollowUp, isMergeNear?: boolean): Action {
  return { kind: "follow-up", step, isMergeNear };
}

function wait(reason: string, lookAgain: Outcome["lookAgain"], isMergeNear?: boolean): Action {
  return { kind: "wait", on: "pull-request", reason, lookAgain, isMergeNear };
}

function waitOn(on: "pause" | "label"): Action {
  return { kind: "wait", on, reason: "", lookAgain: "on-change" };
}

function stop(outcome: Outcome): Action {
  return { kind: "stop", outcome };
}
