// `shared: true` wraps one machine's work on an issue: claim it on the remote, catch up, push after every step, and
// give it back.
import { setMaxListeners } from "node:events";
import type { GitResult } from "../git/git.js";
import type { Swap } from "../git/records.js";
import { watch } from "../issue/watch.js";
import { asProblem, messageOf, Problem } from "../system/problem.js";
import { outcomeOfError, withDirections } from "../work/claim.js";
import { type Claim, type Exposure, type Hooks, warn } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { fetchRecord, heldBy, type Remote, remoteOf, takeLease } from "./lease.js";
import type { Machine } from "./machine.js";
import { pullCode, pullFolder } from "./pull.js";
import { senderFor } from "./sender.js";
import { remember } from "./state.js";

export async function claimOnRemote(
  given: Claim,
  work: (claim: Claim) => Promise<Outcome>,
  isNamed: boolean,
): Promise<Outcome> {
  const { host, issue, folder, branch } = given;
  if (!issue.isHosted) return work(given);
  const busy = isNamed ? "failed" : "skipped";
  const remote = remoteOf(host);
  const lease = await takeLease(remote, issue.key, { isNamed });
  if ("holder" in lease) return { state: busy, message: heldBy(lease) };

  // The remote's git outlasts Ctrl-C for a moment, in which the work is pushed and the claim given up.
  const claim = { ...given, host: { ...host, clone: remote.clone } };
  const { send, sendSpending } = senderFor(claim, lease, remote.machine);
  // Nothing of the issue is pushed until GitHub has said whether it may be.
  let seen: Exposure | undefined;
  const warned = new Set<string>();
  const save = async (isLast: boolean): Promise<void> => {
    const objection = await send(seen, isLast);
    const text = objection && unsentWarning(claim, remote.machine, objection, isLast);
    if (text && !warned.has(text)) warn(claim, text);
    if (text) warned.add(text);
  };
  const hooks: Hooks = {
    afterLook(known) {
      seen = known;
      remember(host, issue.key, { hasUnsent: true });
    },
    afterProgress: () => save(false),
    beforeGitHubWrite: lease.ensure,
    aroundMerge: (merge) => mergeAlone(remote, merge),
  };

  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const stop = (): void =>
    stopping.abort(host.signal.aborted ? undefined : new Problem(busy, messageOf(lease.lost.reason)));
  for (const signal of [host.signal, lease.lost]) signal.addEventListener("abort", stop);
  if (host.signal.aborted) stop();
  const stopRenewing = lease.keepAlive(() => sendSpending(seen));
  const swap = (one: Swap): Promise<GitResult> => lease.push([one]);
  const wrapped = { ...given, ...hooks, host: { ...host, signal: stopping.signal }, branch: { ...branch, swap } };
  const outcome = await catchUp(claim, remote)
    .then(() => work(wrapped))
    .catch((error) => outcomeOfError(wrapped, error));
  try {
    await save(true);
    return outcome;
  } catch (error) {
    // Whatever was not pushed here is seen to in the next cycle.
    if (folder.exists()) watch(host, issue);
    const problem = asProblem(lease.lost.aborted ? lease.lost.reason : error);
    const isLost = lease.lost.aborted && !host.signal.aborted;
    const { costUsd, unpricedTokens } = outcome;
    const ending: Outcome = isLost ? { state: busy, message: problem.message } : notPassedOn(claim, outcome, problem);
    return { ...ending, costUsd, unpricedTokens };
  } finally {
    stopRenewing();
    host.signal.removeEventListener("abort", stop);
  }
}

async function catchUp(claim: Claim, remote: Remote): Promise<void> {
  const seen = await fetchRecord(remote, `state/${claim.issue.key}`);
  if (seen) await pullFolder(claim, seen, remote.machine);
  else remember(claim.host, claim.issue.key, { base: undefined, code: undefined });
  await pullCode(claim);
}

/** On a runner, which does not last, work that stays behind is a reason to stop. */
function unsentWarning({ issue }: Claim, { isPassing }: Machine, objection: string, isLast: boolean): string {
  if (isPassing && !isLast) {
    throw new Problem("pause", "its work may not be pushed, and would be lost with this runner", {
      detail: objection,
      remedy: `Run \`${issue.resume}\` on a machine that lasts, where you can read the work and approve it.`,
    });
  }
  const fate = isPassing ? "is lost when this job ends" : "stays on this machine";
  return `the newest work is not pushed, and ${fate}: ${objection}`;
}

async function mergeAlone(remote: Remote, merge: () => Promise<Outcome | undefined>): Promise<Outcome | undefined> {
  const lease = await takeLease(remote, "merging");
  if ("holder" in lease) return { state: "idle", message: `${lease.holder} is merging`, lookAgain: "soon" };
  const stopRenewing = lease.keepAlive(() => lease.push([]));
  try {
    return await merge();
  } finally {
    stopRenewing();
    // If this fails, the lease expires.
    await lease.push([], "release").catch(() => {});
  }
}

/** However well the work went, the other machines do not know of it. */
function notPassedOn(claim: Claim, outcome: Outcome, { kind, message, details }: Problem): Outcome {
  return withDirections(claim, {
    state: kind === "postponed" || kind === "fatal" ? kind : "failed",
    message: `its state was not pushed: ${message}`,
    detail: [details.detail, outcome.message && `In this clone: ${outcome.message}`].filter(Boolean).join("\n"),
  });
}
