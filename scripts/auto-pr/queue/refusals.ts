// An issue that the loop may not take stays labelled, so it would be read, and complained about, in every cycle.
import { mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { type Host, privatePath } from "../pipeline/job.js";
import { makeIgnoredDirectory, readIfPresent, writeAtomically } from "../system/files.js";
import { MINUTE } from "../system/time.js";
import type { Queued } from "./poll.js";

export interface Refusals {
  isRefused(issue: Queued): boolean;
  /** Returns whether the operator has yet to be told. That is kept on disk, since cron starts a process each time. */
  record(issue: Queued, reason: string): boolean;
  forget(issue: Queued): void;
}

/** Granting somebody write access does not change the issue, so a refusal is looked at again now and then. */
const HOLDS_FOR_MS = 60 * MINUTE;

export function refusalsOf(host: Host): Refusals {
  const recent = new Map<string, { updatedAt: string; until: number }>();
  const noticeOf = (issue: Queued): string => privatePath(host, ".notices", `${issue.key}.txt`);
  return {
    isRefused({ id, updatedAt }) {
      const refusal = recent.get(id);
      return refusal?.updatedAt === updatedAt && Date.now() < refusal.until;
    },
    record(issue, reason) {
      recent.set(issue.id, { updatedAt: issue.updatedAt, until: Date.now() + HOLDS_FOR_MS });
      const notice = noticeOf(issue);
      if (String(readIfPresent(notice)) === reason) return false;
      makeIgnoredDirectory(privatePath(host, ".notices"));
      mkdirSync(dirname(notice), { recursive: true });
      writeAtomically(notice, reason);
      return true;
    },
    forget(issue) {
      recent.delete(issue.id);
      rmSync(noticeOf(issue), { force: true });
    },
  };
}
