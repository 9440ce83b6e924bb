// An issue that the loop may not take stays labelled, so it would be read, and complained about, in every cycle.
import { mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { type Host, privatePath } from "../pipeline/job.js";
import { makeIgnoredDirectory, readIfPresent, writeAtomically } from "../system/files.js";
import { MINUTE } from "../system/time.js";
import type { Errand } from "./poll.js";

export interface Refusals {
  isRefused(errand: Errand): boolean;
  /** Returns whether the refusal is news. */
  record(errand: Errand, reason: string): boolean;
  /** Whether the operator has yet to be told. That is kept on disk, since cron starts a process each time. */
  isNews(errand: Errand, text: string): boolean;
  forget(errand: Errand): void;
}

/** Granting somebody write access does not change the issue, so a refusal is looked at again now and then. */
const HOLDS_FOR_MS = 60 * MINUTE;

export function noticePath(host: Host, key: string): string {
  return privatePath(host, ".notices", `${key}.txt`);
}

export function refusalsOf(host: Host): Refusals {
  const recent = new Map<string, { signs: string; until: number }>();
  const noticeOf = ({ issue }: Errand): string => noticePath(host, issue.key);
  const isNews = (errand: Errand, text: string): boolean => {
    const notice = noticeOf(errand);
    if (String(readIfPresent(notice)) === text) return false;
    makeIgnoredDirectory(privatePath(host, ".notices"));
    mkdirSync(dirname(notice), { recursive: true });
    writeAtomically(notice, text);
    return true;
  };
  return {
    isNews,
    isRefused({ issue, signs }) {
      const refusal = recent.get(issue.id);
      return refusal?.signs === signs && Date.now() < refusal.until;
    },
    record(errand, reason) {
      recent.set(errand.issue.id, { signs: errand.signs, until: Date.now() + HOLDS_FOR_MS });
      return isNews(errand, reason);
    },
    forget(errand) {
      recent.delete(errand.issue.id);
      rmSync(noticeOf(errand), { force: true });
    },
  };
}
