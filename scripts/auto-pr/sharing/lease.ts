// One machine's time with one issue: claim it, catch up, push after every step, and give it back.
import { setMaxListeners } from "node:events";
import { watch } from "../follow-up/watch.js";
import { fetchRecords, seenRecords } from "../git/records.js";
import type { Claim } from "../pipeline/job.js";
import type { Facts, Holder, Lease } from "../pipeline/sharing.js";
import { asProblem, Problem } from "../system/problem.js";
import { type Hold, type Line, takeHold } from "./hold.js";
import { pullCode, pullFolder } from "./pull.js";
import { senderFor } from "./sender.js";
import { remember } from "./state.js";

export async function takeLease(line: Line, given: Claim, options: { isNamed: boolean }): Promise<Lease | Holder> {
  const hold = await takeHold(line, given.issue.key, options);
  if ("holder" in hold) return hold;
  // The line's git outlasts Ctrl-C for a moment, in which the work is pushed and the claim given up.
  const claim = { ...given, host: { ...given.host, clone: line.clone } };
  const lease = leaseOf(line, claim, hold);
  try {
    const name = `state/${claim.issue.key}`;
    await fetchRecords(line.clone, line.remote, [name]);
    const seen = (await seenRecords(line.clone.git, [name])).get(name);
    if (seen) await pullFolder(claim, seen, line.machine);
    else remember(claim.host, claim.issue.key, { base: undefined, code: undefined });
    await pullCode(claim);
    return lease;
  } catch (error) {
    await lease.release();
    throw error;
  }
}

function leaseOf(line: Line, claim: Claim, hold: Hold): Lease {
  const { host, issue, folder } = claim;
  const { send, sendSpending } = senderFor(claim, hold, line.machine);
  let facts: Facts | undefined;
  const warned = new Set<string>();
  const warn = (text: string): void => {
    if (!warned.has(text)) host.emit({ kind: "warning", id: issue.id, text });
    warned.add(text);
  };
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const stop = (): void => stopping.abort(hold.lost.reason);
  for (const signal of [host.signal, hold.lost]) signal.addEventListener("abort", stop);
  if (host.signal.aborted) stop();
  const stopRenewing = hold.keepAlive(() => sendSpending(facts));

  const save = async (isLast: boolean): Promise<void> => {
    const objection = await send(facts, isLast);
    if (!objection) return;
    if (line.machine.isPassing && !isLast) {
      throw new Problem("pause", "its work may not be pushed, and would be lost with this runner", {
        detail: objection,
        remedy: `Run \`${issue.resume}\` on a machine that lasts, where you can read the work and approve it.`,
      });
    }
    const fate = line.machine.isPassing ? "is lost when this job ends" : "stays on this machine";
    warn(`the newest work is not pushed, and ${fate}: ${objection}`);
  };
  return {
    signal: stopping.signal,
    fence: (swap) => hold.push([swap]),
    ensure: hold.ensure,
    know(known) {
      facts = known;
      remember(host, issue.key, { hasUnsent: true });
    },
    save: () => save(false),
    async release() {
      try {
        await save(true);
        return undefined;
      } catch (error) {
        // Whatever was not pushed here is seen to at the next visit.
        if (folder.exists()) watch(host, issue);
        return asProblem(hold.lost.aborted ? hold.lost.reason : error);
      } finally {
        stopRenewing();
        host.signal.removeEventListener("abort", stop);
      }
    },
  };
}
