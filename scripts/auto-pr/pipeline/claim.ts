import { join } from "node:path";
import { formatArtifact } from "../artifacts/facts.js";
import { type Folder, issueFolder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readRuns, totalOf } from "../artifacts/spending.js";
import { makeIgnoredDirectory } from "../system/files.js";
import { takeLock } from "../system/lock.js";
import { asProblem, messageOf, type Problem } from "../system/problem.js";
import { stamp } from "../system/time.js";
import { printable } from "../text/format.js";
import { fenced } from "../text/markdown.js";
import { branchName, type Claim, type Host, type Issue, issueDirectory, privatePath } from "./job.js";
import { Halt, type Outcome, outcomeOf, type Report, reportLines } from "./report.js";
import { heldBy } from "./sharing.js";
import { clearAfterCrash } from "./workspace/open.js";
import { requireUnshared, worktreeOf } from "./workspace/place.js";
import { restoreAfterCheckout } from "./workspace/restore.js";
import { takeOver } from "./workspace/takeover.js";

export interface ClaimOptions {
  /** How it ends if another process has the issue. */
  whenBusy?: "skipped" | "failed";
  /** Called while the lock is still held, however the action ended. */
  afterwards?(outcome: Outcome): Promise<void>;
}

export function folderOf(host: Host, issue: Pick<Issue, "key">): Folder {
  return issueFolder(join(host.clone.root, issueDirectory(issue)));
}

export function isPaused(host: Host, issue: Pick<Issue, "key">): boolean {
  return folderOf(host, issue).names().has(FILE.paused);
}

/**
 * Runs `action` while holding the issue's lock. This is the one place where a problem becomes a report, and where
 * one that needs a person becomes `paused.md`.
 */
export async function withClaim(
  host: Host,
  issue: Issue,
  action: (claim: Claim) => Promise<Outcome>,
  { whenBusy = "failed", afterwards }: ClaimOptions = {},
): Promise<Report> {
  const folder = folderOf(host, issue);
  let claim: Claim = { host, issue, folder, branch: { remote: host.settings.remote, name: branchName(issue) } };
  let release: (() => void) | undefined;
  let earlierRuns = 0;
  let outcome: Outcome;
  try {
    makeIgnoredDirectory(privatePath(host, ".locks"));
    const lock = await takeLock(privatePath(host, ".locks", issue.key));
    if (lock.kind === "busy") {
      return { id: issue.id, state: whenBusy, message: `another auto-pr (process ${lock.pid}) is working on it` };
    }
    release = lock.release;
    requireUnshared(host, issue.key);
    await takeOver(host, issue.key);
    if (lock.tookOver) await clearAfterCrash(claim);
    folder.recover();
    await restoreAfterCheckout(claim);
    claim = await withLease(claim, whenBusy);
    earlierRuns = readRuns(folder.path).length;
    outcome = await action(claim);
  } catch (error) {
    if (host.signal.aborted)
      outcome = withDirections(claim, { state: "interrupted", message: "the work so far is kept" });
    else if (claim.lease?.signal.aborted) outcome = { state: whenBusy, message: messageOf(claim.lease.signal.reason) };
    else outcome = recordProblem(claim, error);
  }
  try {
    await afterwards?.(outcome);
  } finally {
    const problem = await claim.lease?.release();
    const isLost = claim.lease?.signal.aborted && !host.signal.aborted;
    if (problem)
      outcome = isLost ? { state: whenBusy, message: problem.message } : notPassedOn(claim, outcome, problem);
    release?.();
  }
  const { costUsd, unpricedTokens } = totalOf(readRuns(folder.path).slice(earlierRuns));
  return { ...outcome, id: issue.id, costUsd, unpricedTokens };
}

/** With `shared`, the lock is not enough. */
async function withLease(claim: Claim, whenBusy: "skipped" | "failed"): Promise<Claim> {
  const { host, issue, branch } = claim;
  const lease = issue.isHosted ? await host.sharing?.lease(claim, { isNamed: whenBusy === "failed" }) : undefined;
  if (!lease) return claim;
  if ("holder" in lease) throw new Halt({ state: whenBusy, message: heldBy(lease), work: undefined, goOn: undefined });
  return { ...claim, lease, host: { ...host, signal: lease.signal }, branch: { ...branch, fence: lease.fence } };
}

export function withDirections({ host, issue, folder }: Claim, outcome: Outcome): Outcome {
  const { work, ...rest } = { work: folder.exists() ? `${issueDirectory(issue)}/` : undefined, ...outcome };
  const worktree = work && worktreeOf(host, issue);
  const whole = worktree && !work.includes(worktree.path) ? `${work}\n${worktree.path}/ (code)` : work;
  return { goOn: `${host.invocation} ${issue.resume}`, ...rest, work: whole };
}

/** `id` tells this pause from an earlier one with the same words. */
export function pausedFile({ issue }: Claim, outcome: Outcome, id = stamp()): string {
  const [headline, ...rest] = reportLines({ ...outcome, id: issue.id }).map(printable);
  const body = `# ${headline}\n\n${fenced(rest.join("\n"))}\n\nThe loop leaves the issue alone while this file exists.`;
  return formatArtifact(body, { id, source: outcome.about });
}

/** However well the work went, the other machines do not know of it. */
function notPassedOn(claim: Claim, outcome: Outcome, { kind, message, details }: Problem): Outcome {
  return withDirections(claim, {
    state: kind === "postponed" || kind === "fatal" ? kind : "failed",
    message: `its state was not pushed: ${message}`,
    detail: [details.detail, outcome.message && `In this clone: ${outcome.message}`].filter(Boolean).join("\n"),
  });
}

function recordProblem(claim: Claim, error: unknown): Outcome {
  if (error instanceof Halt) return withDirections(claim, error.outcome);
  const problem = asProblem(error);
  if (problem.kind === "usage") return outcomeOf(problem);
  const outcome = withDirections(claim, outcomeOf(problem));
  if (problem.kind !== "pause" && !problem.details.pauses) return outcome;
  // Nothing has been paid for yet, and making the folder now would stop it from being restored from the branch.
  if (!claim.folder.exists()) return { ...outcome, state: "failed" };
  try {
    claim.folder.accept({ ...problem.details.files, [FILE.paused]: pausedFile(claim, { ...outcome, state: "pause" }) });
    return outcome;
  } catch (cause) {
    // Without `paused.md` the loop would take the issue up, and pay for it, in every cycle.
    return { ...outcome, state: "fatal", remedy: `paused.md could not be written: ${asProblem(cause).details.detail}` };
  }
}
