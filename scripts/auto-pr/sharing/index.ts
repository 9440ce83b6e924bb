// `shared: true`: several machines, with the git remote as all that they have in common.
import { gitIn } from "../git/git.js";
import { fetchRecords, REMOTE_PREFIX, type Seen, seenRecords, swapRefs } from "../git/records.js";
import { folderOf } from "../pipeline/claim.js";
import { type Host, privatePath } from "../pipeline/job.js";
import type { Sharing, Survey } from "../pipeline/sharing.js";
import { makeIgnoredDirectory } from "../system/files.js";
import { takeLock } from "../system/lock.js";
import { asProblem } from "../system/problem.js";
import { DAY, MINUTE, SECOND, withGrace } from "../system/time.js";
import { holderOf, isLongExpired, type Line, takeHold } from "./hold.js";
import { takeLease } from "./lease.js";
import { machineOf } from "./machine.js";
import { pullFolder } from "./pull.js";
import { recall, summaryOf } from "./state.js";

const KINDS = ["claims/", "state/"];
const KEY = /^\w[\w.-]*\/(?:issue|pr)-\d+$/;
/** Long enough for the day's budget, and for a machine that was off over a weekend. */
const KEPT_AFTER_MERGE_MS = 7 * DAY;

export function sharingFor(host: Host): Sharing {
  const { clone, settings } = host;
  const lineWith = (signal: AbortSignal): Line => ({
    clone: { ...clone, git: gitIn(clone.root, { signal, hookTimeoutMs: settings.stepTimeoutMinutes * MINUTE }) },
    remote: settings.remote,
    machine: machineOf(host),
    claimMs: settings.claimMinutes * MINUTE,
  });
  const line = lineWith(withGrace(host.signal, 12 * SECOND));
  const warned = new Map<string, string>();

  const pull = async (key: string, seen: Seen, isBehind: Survey["isBehind"]): Promise<void> => {
    if (!isBehind(key)) return;
    const issue = { id: key, key, resume: "" };
    makeIgnoredDirectory(privatePath(host, ".locks"));
    // Clearing up after a process that died is left to whoever next works on the issue.
    const lock = await takeLock(privatePath(host, ".locks", key), { leavesDead: true });
    if (lock.kind === "busy") return;
    try {
      const folder = folderOf(host, issue);
      folder.recover();
      if (isBehind(key)) await pullFolder({ host, issue, folder }, seen, line.machine);
    } catch (error) {
      host.signal.throwIfAborted();
      const text = `its folder could not be updated: ${asProblem(error).message}`;
      if (warned.get(key) !== text) host.emit({ kind: "warning", id: key, text });
      warned.set(key, text);
    } finally {
      lock.release();
    }
  };

  return {
    lease: (claim, options) => takeLease(line, claim, options),

    async alone(name, action) {
      const hold = await takeHold(line, name);
      if ("holder" in hold) return hold;
      const stopRenewing = hold.keepAlive(() => hold.push([]));
      try {
        return await action();
      } finally {
        stopRenewing();
        // If this fails, the claim expires.
        await hold.push([], "release").catch(() => {});
      }
    },

    async survey({ pull: pulls, signal = host.signal }): Promise<Survey> {
      const began = Date.now();
      await fetchRecords(lineWith(signal).clone, line.remote, KINDS);
      const records = await seenRecords(clone.git, KINDS);
      const claims: Survey["claims"] = new Map();
      const isBehind = (key: string): boolean => {
        const seen = records.get(`state/${key}`);
        if (!seen) return false;
        const { base, at = 0 } = recall(host, key);
        // What this clone has pushed or taken in since the fetch began may be the newer.
        return at < began && (base?.commit !== seen.commit || !folderOf(host, { key }).exists());
      };
      for (const [name, seen] of records) {
        const key = name.replace(/^\w+\//, "");
        const holder = name.startsWith("claims/") && holderOf(seen, line);
        if (holder) claims.set(key, holder);
        if (pulls && name.startsWith("state/") && KEY.test(key)) await pull(key, seen, isBehind);
      }
      return { claims, isBehind };
    },

    async sweep() {
      const old = [...(await seenRecords(clone.git, KINDS))].filter(([name, seen]) => {
        if (name.startsWith("claims/")) return isLongExpired(seen);
        const summary = summaryOf(seen);
        return summary && (summary.isMerged || /\/pr-\d+$/.test(name)) && summary.at < Date.now() - KEPT_AFTER_MERGE_MS;
      });
      const swaps = old
        .slice(0, 100)
        .map(([name, { commit }]) => ({ ref: REMOTE_PREFIX + name, from: commit, to: undefined }));
      if (swaps.length > 0) await swapRefs(clone.git, line.remote, swaps);
    },
  };
}
