// What the loop says about issues that it leaves alone. They come up in every cycle, so each thing is said once.
import { rmSync } from "node:fs";
import { readIfPresent, writeAtomically } from "../system/files.js";
import { MINUTE } from "../system/time.js";
import { type Host, privatePath, writablePath } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import type { Poll } from "./poll.js";
import type { Item } from "./started.js";

export interface Notices {
  /** Says why issues are held, or a repository unreadable. */
  announce(poll: Poll): Poll;
  /** Says which issues `maxOpenPullRequests` has held back, which is known only at the end of a cycle. */
  announceLimit(poll: Poll): void;
  /** Says how the work on an item ended. */
  tell(item: Item, outcome: Outcome): void;
  isRefused(item: Item): boolean;
}

/** Granting somebody write access does not change the issue, so a refusal is looked at again now and then. */
const REFUSAL_HOLDS_MS = 60 * MINUTE;

/** The last reason that the loop gave for leaving the issue as it is. It is on disk, since cron starts a process each time. */
export function noticePath(host: Host, key: string): string {
  return privatePath(host, ".notices", `${key}.txt`);
}

export function noticeOf(host: Host, key: string): string | undefined {
  return readIfPresent(noticePath(host, key))?.toString();
}

export function noticesOf(host: Host): Notices {
  const { emit } = host;
  const refused = new Map<string, { fingerprint: string; until: number }>();
  let said = new Set<string>();
  let limited = new Set<string>();
  return {
    announce(poll) {
      const before = said;
      said = new Set();
      const isNew = (text: string): boolean => said.add(text) && !before.has(text);
      for (const outcome of poll.failures)
        if (isNew(`${outcome.id} ${outcome.detail}`)) emit({ kind: "outcome", outcome });
      for (const { id, reason, isStuck } of poll.held) {
        if (isNew(`${id} ${reason}`)) emit({ kind: isStuck ? "warning" : "note", id, text: `left alone: ${reason}` });
      }
      return poll;
    },
    announceLimit({ ready, limit }) {
      const before = limited;
      limited = new Set();
      for (const item of ready) {
        const [{ id }, reason] = [item.issue, limit?.objection(item)];
        if (reason && limited.add(id) && !before.has(id)) emit({ kind: "note", id, text: `left alone: ${reason}` });
      }
    },
    tell({ issue: { id, key }, fingerprint }, outcome) {
      const { state, message } = outcome;
      if (state === "idle" && message && saveIfNew(host, key, message)) emit({ kind: "note", id, text: message });
      if (state === "idle") return emit({ kind: "rest", id });
      if (state === "refused") refused.set(id, { fingerprint, until: Date.now() + REFUSAL_HOLDS_MS });
      if (state !== "refused" || saveIfNew(host, key, message)) emit({ kind: "outcome", outcome });
      if (state !== "done") return;
      refused.delete(id);
      rmSync(noticePath(host, key), { force: true });
    },
    isRefused({ issue, fingerprint }) {
      const refusal = refused.get(issue.id);
      return refusal?.fingerprint === fingerprint && Date.now() < refusal.until;
    },
  };
}

function saveIfNew(host: Host, key: string, text: string): boolean {
  if (noticeOf(host, key) === text) return false;
  writeAtomically(writablePath(host, ".notices", `${key}.txt`), text);
  return true;
}
