// A lease is the half of a claim that other machines see: a ref on the remote. It is only ever changed by compare-and-swap, and every other push changes it too, in
// one atomic push. So whatever the clocks say, a machine whose claim was taken over can push nothing.
import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Clone } from "../git/clone.js";
import { type GitResult, gitIn } from "../git/git.js";
import {
  fetchRecords,
  REMOTE_PREFIX,
  type Seen,
  type Swap,
  seenRecords,
  swapRefs,
  writeMessage,
} from "../git/records.js";
import { jsonIn } from "../system/lenient.js";
import { Problem } from "../system/problem.js";
import { DAY, LONGEST_TIMER, MINUTE, oneAtATime, SECOND, withGrace } from "../system/time.js";
import { lastLines, localTime, printableLine } from "../text/format.js";
import type { Host } from "../work/job.js";
import { type Machine, machineOf } from "./machine.js";

export interface Remote {
  clone: Clone;
  name: string;
  machine: Machine;
  claimMs: number;
}

export interface Holder {
  holder: string;
  until: Date;
  /** It is not working, but has work of the that could not be pushed. */
  isKept: boolean;
  isOwn: boolean;
}

type Written = { commit: string; until: number };

/** `keep` leaves the issue with this machine, for a day. */
export type End = "release" | "keep";

export interface Lease {
  /** Aborts, with a `Problem`, once the claim is known to be lost. */
  lost: AbortSignal;
  /** Renews the claim together with the swaps. A result that is not ok is a refusal of those. */
  push(swaps: readonly Swap[], end?: End): Promise<GitResult>;
  /** Renews it if it may have expired. */
  ensure(): Promise<void>;
  /** Calls `renew` whenever a third of the claim's time has passed with no push. Returns what stops that. */
  keepAlive(renew: () => Promise<unknown>): () => void;
}

/** How long an issue stays with the only machine that has its work. */
const KEPT_MS = DAY;

const claimSchema = z.object({ machine: z.string(), name: z.string(), until: z.number(), isKept: z.boolean() });
const claimIn = (seen?: Seen) => claimSchema.safeParse(jsonIn(seen?.message)).data;

const remotes = new WeakMap<Clone, Remote>();

/** After Ctrl-C its git goes on for a moment. */
export function remoteOf(host: Host): Remote {
  const { clone, settings, signal } = host;
  const hookTimeoutMs = settings.stepTimeoutMinutes * MINUTE;
  const remote = remotes.get(clone) ?? {
    clone: { ...clone, git: gitIn(clone.root, { signal: withGrace(signal, 12 * SECOND), hookTimeoutMs }) },
    name: settings.remote,
    machine: machineOf(host),
    claimMs: settings.claimMinutes * MINUTE,
  };
  remotes.set(clone, remote);
  return remote;
}

export function heldBy({ holder, until, isKept }: Holder): string {
  return isKept
    ? `its newest work is only on ${holder}, which keeps it until ${localTime(until)}`
    : `${holder} is working on it`;
}

/** Undefined for a claim that has expired, or that a wrong clock has put beyond any that the tool makes. */
export function holderOf(seen: Seen | undefined, { machine }: Remote): Holder | undefined {
  const claim = claimIn(seen);
  if (!claim || claim.until <= Date.now() || claim.until > Date.now() + 2 * KEPT_MS) return undefined;
  const holder = printableLine(claim.name, 80);
  return { holder, until: new Date(claim.until), isKept: claim.isKept, isOwn: claim.machine === machine.id };
}

export function isLongExpired(seen: Seen): boolean {
  return (claimIn(seen)?.until ?? Number.POSITIVE_INFINITY) < Date.now() - DAY;
}

/** Call it only while holding the same name's lock in this clone: that is why its own old claim may be replaced. */
export async function takeLease(remote: Remote, key: string, { isNamed = false } = {}): Promise<Lease | Holder> {
  const name = `claims/${key}`;
  let seen: Seen | undefined;
  for (let attempt = 1; ; attempt++) {
    const claim = await writeClaim(remote, remote.claimMs);
    const swap = { ref: REMOTE_PREFIX + name, from: seen?.commit ?? null, to: claim.commit };
    const result = await swapRefs(remote.clone.git, remote.name, [swap]);
    if (result.ok) return holding(remote, name, claim);
    seen = await fetchRecord(remote, name);
    const holder = holderOf(seen, remote);
    if (holder && !holder.isOwn && !(holder.isKept && isNamed)) return holder;
    if (attempt < 4) continue;
    const kind = result.output.includes("stale info") ? "failed" : "fatal";
    throw new Problem(kind, `${remote.name} does not take the claim`, {
      detail: lastLines(result.output, 10),
      remedy: `Let git push to ${REMOTE_PREFIX} there, or turn \`shared\` off.`,
    });
  }
}

export async function fetchRecord({ clone, name: remote }: Remote, name: string): Promise<Seen | undefined> {
  await fetchRecords(clone, remote, [name]);
  return (await seenRecords(clone.git, [name])).get(name);
}

async function writeClaim({ clone, machine }: Remote, ms: number, isKept = false): Promise<Written> {
  const until = Math.round(Date.now() + ms);
  // Pushing the commit that is already there would pass any comparison, so no two claims may be the same.
  const message = JSON.stringify({ machine: machine.id, name: machine.name, until, isKept, nonce: randomUUID() });
  return { commit: await writeMessage(clone, message), until };
}

function holding(remote: Remote, name: string, first: Written): Lease {
  const lost = new AbortController();
  const inTurn = oneAtATime();
  let current = first;
  /** A push that got no answer may have happened. */
  const unanswered = new Set<string>();
  let timer: NodeJS.Timeout | undefined;

  const push: Lease["push"] = (swaps, end) =>
    inTurn(async () => {
      for (;;) {
        lost.signal.throwIfAborted();
        const next = end === "release" ? undefined : await writeClaim(remote, end ? KEPT_MS : remote.claimMs, !!end);
        if (next) unanswered.add(next.commit);
        const own = { ref: REMOTE_PREFIX + name, from: current.commit, to: next?.commit };
        const result = await swapRefs(remote.clone.git, remote.name, [own, ...swaps]);
        if (result.ok) {
          current = next ?? current;
          unanswered.clear();
          timer?.refresh();
          return result;
        }
        const seen = await fetchRecord(remote, name);
        if (seen?.commit === current.commit) return result;
        if (seen && unanswered.delete(seen.commit)) current = { ...current, commit: seen.commit };
        else
          lost.abort(new Problem("failed", `${holderOf(seen, remote)?.holder ?? "another machine"} has taken it over`));
      }
    });

  return {
    lost: lost.signal,
    push,
    async ensure() {
      lost.signal.throwIfAborted();
      if (Date.now() > current.until - remote.claimMs / 3) await push([]);
    },
    keepAlive(renew) {
      let isRenewing = false;
      const tick = async (): Promise<void> => {
        if (isRenewing) return;
        isRenewing = true;
        // An outage stops no agent. The next push finds out whether the claim has outlasted it.
        await renew().catch(() => {});
        isRenewing = false;
      };
      timer = setInterval(tick, Math.min(remote.claimMs / 3, LONGEST_TIMER));
      return () => {
        clearInterval(timer);
        timer = undefined;
      };
    },
  };
}
