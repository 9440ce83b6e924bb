// `shared: true` wraps one machine's queue: what the others are working on is left to them.

import { gitIn } from "../git/git.js";
import { fetchRecords, REMOTE_PREFIX, type Seen, seenRecords, swapRefs } from "../git/records.js";
import type { Poller, PollOptions } from "../queue/poll.js";
import { asProblem } from "../system/problem.js";
import { DAY } from "../system/time.js";
import { folderOf, type Host, type Issue, lockIssue, placesOf } from "../work/job.js";
import { type Holder, heldBy, holderOf, isLongExpired, type Remote, remoteOf } from "./lease.js";
import { pullFolder } from "./pull.js";
import { recall, summaryOf } from "./state.js";

export interface Others {
  /** The claims that have not expired, by the key of the issue. */
  claims: Map<string, Holder>;
  /** Whether another machine has worked on the issue since this clone's folder was updated. */
  isBehind(key: string): boolean;
}

const KINDS = ["claims/", "state/"];
const KEY = /^\w[\w.-]*\/(?:issue|pr)-\d+$/;
/** Long enough for the day's budget, and for a machine that was off over a weekend. */
const KEPT_AFTER_MERGE_MS = 7 * DAY;

/** Except in a dry run, folders that have fallen behind are updated. A cycle tidies the remote too. */
export function sharedPoller(host: Host, poller: Poller, purpose: PollOptions["purpose"]): Poller {
  return {
    async poll() {
      // Before the list, so that an issue that is finished in between is not taken for one that is new.
      const others = await lookAtOthers(host, { pulls: purpose !== "dry-run" });
      const poll = await poller.poll();
      if (purpose === "cycle") await sweep(remoteOf(host));
      const reasons = poll.ready.map(({ issue }) => ({ id: issue.id, reason: takenElsewhere(others, issue) }));
      for (const [i, { kind, issue }] of poll.ready.entries())
        if (kind === "labelled" && reasons[i]?.reason) poll.limit?.count(issue.id);
      return {
        ...poll,
        ready: poll.ready.filter((_, i) => !reasons[i]?.reason),
        held: [...poll.held, ...reasons.filter(({ reason }) => reason)],
        isExpecting: [...others.claims.values()].some(({ isOwn, isKept }) => !isOwn && !isKept),
      };
    },
    // One fetch is cheaper than claiming, and reading, each issue that the others have taken since the poll.
    async stillFree(items) {
      const others = await lookAtOthers(host, { pulls: false }).catch(() => undefined);
      return items.filter(({ issue }) => !(others && takenElsewhere(others, issue)));
    },
  };
}

export async function lookAtOthers(host: Host, { pulls }: { pulls: boolean }): Promise<Others> {
  const began = Date.now();
  const remote = remoteOf(host);
  await fetchRecords({ ...host.clone, git: gitIn(host.clone.root, { signal: host.signal }) }, remote.name, KINDS);
  const records = await seenRecords(host.clone.git, KINDS);
  const claims: Others["claims"] = new Map();
  const isBehind = (key: string): boolean => {
    const seen = records.get(`state/${key}`);
    if (!seen) return false;
    const { base, at = 0 } = recall(host, key);
    // What this clone has pushed or taken in since the fetch began may be the newer.
    return at < began && (base?.commit !== seen.commit || !folderOf(host, { key }).exists());
  };
  for (const [name, seen] of records) {
    const key = name.replace(/^\w+\//, "");
    const holder = name.startsWith("claims/") && holderOf(seen, remote);
    if (holder) claims.set(key, holder);
    if (pulls && name.startsWith("state/") && KEY.test(key) && isBehind(key)) await pull(host, key, seen, isBehind);
  }
  return { claims, isBehind };
}

/** Empty if the issue is free. */
function takenElsewhere({ claims, isBehind }: Others, { key }: Issue): string {
  const claim = claims.get(key);
  if (claim && !claim.isOwn) return heldBy(claim);
  return isBehind(key) ? "another machine has just worked on it" : "";
}

async function pull(host: Host, key: string, seen: Seen, isBehind: Others["isBehind"]): Promise<void> {
  // Clearing up after a process that died is left to whoever next works on the issue.
  const lock = await lockIssue(host, key, { leavesDead: true });
  if (lock.kind === "busy") return;
  try {
    const places = placesOf(host, { id: key, key, resume: "" });
    places.folder.recover();
    if (isBehind(key)) await pullFolder(places, seen, remoteOf(host).machine);
  } catch (error) {
    host.signal.throwIfAborted();
    const text = `its folder could not be updated: ${asProblem(error).message}`;
    if (!host.settled.has(key + text)) host.emit({ kind: "warning", id: key, text });
    host.settled.add(key + text);
  } finally {
    lock.release();
  }
}

/** Takes off the remote the states of long-merged issues, and long-expired claims. */
async function sweep({ clone, name: remote }: Remote): Promise<void> {
  const old = [...(await seenRecords(clone.git, KINDS))].filter(([name, seen]) => {
    if (name.startsWith("claims/")) return isLongExpired(seen);
    const summary = summaryOf(seen);
    return summary && (summary.isMerged || /\/pr-\d+$/.test(name)) && summary.at < Date.now() - KEPT_AFTER_MERGE_MS;
  });
  const swaps = old
    .slice(0, 100)
    .map(([name, { commit }]) => ({ ref: REMOTE_PREFIX + name, from: commit, to: undefined }));
  if (swaps.length > 0) await swapRefs(clone.git, remote, swaps);
}
