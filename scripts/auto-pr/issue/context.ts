// What `look` and `act` keep while one issue is claimed.

import { FILE } from "../artifacts/names.js";
import type { PullRequest } from "../github/pull-requests.js";
import { Problem } from "../system/problem.js";
import { requireRightBranch } from "../work/branch.js";
import type { Claim, GitHub, HostedIssue, Job } from "../work/job.js";
import type { Emit, Outcome } from "../work/outcome.js";
import { isHandsOff, isOpen, type View } from "../work/view.js";
import { did, type Facts } from "./facts.js";
import { type Looking, readAgain, startLooking } from "./look.js";
import { obey } from "./obey.js";
import { openStatus, type Status } from "./status.js";

export interface WorkOptions extends Pick<Facts, "trigger" | "until"> {
  /** Of the issue as it was listed. If nothing is due, it is not looked at again while that stays the same. */
  fingerprint?: string;
  /** Shared by a cycle's issues. While one pull request is about to merge, refreshing the others would be wasted. */
  merge?: { isNear: boolean };
  /** Called when only writes to GitHub are left, so that another issue can have the agent. */
  onPushed?(): void;
  /** Called before the last writes, which the next issue need not wait for. */
  onEnd?(outcome: Outcome): void;
}

export interface Context extends Looking, WorkOptions {
  /** What GitHub said at the start, which is what was approved. */
  first: View;
  status: Status;
  /** Set once the pipeline has begun. */
  job?: Job;
  /** The one that create-pr has opened or updated. */
  published?: PullRequest;
}

export async function openContext(
  given: Claim,
  github: GitHub,
  issue: HostedIssue,
  options: WorkOptions,
): Promise<Context> {
  const looking = await startLooking(given, github, { ...options, issue });
  const { claim, view: first } = looking;
  await requireRightBranch(claim, first.pullRequest?.headRefName);
  const status = openStatus(claim, first, () => ({ view: context.view, isOver: isOver(context) }));
  const emit: Emit = (event) => {
    claim.host.emit(event);
    status.notice(event);
  };
  const beforePush = isOpen(first) ? () => requireStillWanted(context) : undefined;
  const wrapped = { ...claim, host: { ...claim.host, emit }, beforePush };
  const context: Context = { ...options, ...looking, first, status, claim: wrapped };
  return context;
}

/** Whether the tool has no more to do with the issue. */
export function isOver(context: Context): boolean {
  return did(context, "tidy-up") || did(context, "forget");
}

/** For the middle of a step: reads GitHub again, and obeys any new command. */
export async function reread(context: Context): Promise<View> {
  await readAgain(context);
  await obey(context.claim, context.view, context.commands.splice(0));
  return context.view;
}

/** Before a push to an open pull request, an outage is no excuse for not having looked. */
async function requireStillWanted(context: Context): Promise<void> {
  const { host, folder } = context.claim;
  const view = await reread(context);
  if (folder.names().has(FILE.paused)) throw new Problem("waiting", "stopped before the push, as asked");
  if (isOpen(view) && (context.trigger === "named" || !isHandsOff(host, view))) return;
  throw new Problem("skipped", "stopped before the push: the pull request is closed, or has lost its label");
}
