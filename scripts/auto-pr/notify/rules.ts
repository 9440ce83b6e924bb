// Which events are worth a notice. What has been sent is kept on disk, since cron starts a process each time.
import { rmSync } from "node:fs";
import { FILE } from "../artifacts/names.js";
import { pauseId } from "../issue/status-text.js";
import { LAST_STEP } from "../pipeline/steps/order.js";
import { readIfPresent, writeAtomically } from "../system/files.js";
import { jsonIn, leniently } from "../system/lenient.js";
import { titleIn } from "../text/markdown.js";
import { folderOf, type Host, privatePath, repoKey, writablePath } from "../work/job.js";
import { type Event, haltsAll, type Outcome } from "../work/outcome.js";
import { type PullRequestRecord, readRecord } from "../work/pull-request/record.js";
import type { Notice } from "./payload.js";

/** In place of an issue's key. */
const QUEUE = "queue";

/** A pause that a person has asked for, an outage and a failed attempt need nobody. */
export function eventOf({ state, message, about, hasMerged }: Outcome): Notice["event"] | undefined {
  if (hasMerged) return "merge";
  if (state === "fatal") return "stop";
  if (state === "postponed") return /usage limit|budget is spent/.test(message) ? "stop" : undefined;
  if (state === "waiting") return about === "plan" ? "plan" : undefined;
  return state === "pause" ? "pause" : undefined;
}

/** Returns a function that gives the notices that an event calls for, and takes them as sent. `exit` comes last. */
export function noticeFinder(host: Host): (event: Event | { kind: "exit" }) => Notice[] {
  const { isNew, forget } = memoryOf(host);
  const worked = new Set<string>();
  let sinceSummary: Outcome[] = [];

  /** Many steps can make a draft ready, so that is read from the folder, before and after them. */
  const beforeStep = (id: string, step: string): void => {
    worked.add(id);
    const key = keyOf(id);
    if (!key || step === LAST_STEP) return;
    const record = leniently(() => readRecord(folderOf(host, { key })));
    if (isReady(record)) isNew(key, `ready ${record.url}`);
    else forget(key);
  };

  const ofIssue = (outcome: Outcome): Notice[] => {
    const { id = "", message } = outcome;
    const [key, event, hasWorked] = [keyOf(id), eventOf(outcome), worked.delete(id)];
    if (!key || !(event || hasWorked)) return [];
    const folder = folderOf(host, { key });
    const record = leniently(() => readRecord(folder));
    const about = { title: leniently(() => titleIn(folder.text(FILE.issue))), pullRequest: record?.url };
    if (event && event !== "stop") {
      const which = (event !== "merge" && leniently(() => pauseId(folder))) || message;
      return isNew(key, `${event} ${which}`) ? [{ event, outcome, ...about }] : [];
    }
    if (!isReady(record) || !isNew(key, `ready ${record.url}`)) return [];
    return [{ event: "ready", outcome: { id, message: `${record.url} is ready for review` }, ...about }];
  };

  const ofQueue = (outcome: Outcome): Notice[] => {
    sinceSummary.push(outcome);
    // After the colon come amounts, which change while the cause does not.
    const cause = outcome.message.replace(/:.*/s, "");
    return eventOf(outcome) === "stop" && isNew(QUEUE, cause, outcome.until) ? [{ event: "stop", outcome }] : [];
  };

  return (event) => {
    if (event.kind === "step") beforeStep(event.id, event.step);
    if (event.kind === "rest") return ofIssue({ id: event.id, state: "idle", message: "" });
    if (event.kind === "outcome") return [...ofIssue(event.outcome), ...ofQueue(event.outcome)];
    // The same cause is news again once a cycle, or a command that has no summary, has got past it.
    if (event.kind === "summary" || (event.kind === "exit" && sinceSummary.length > 0)) {
      const outcomes = event.kind === "summary" ? event.outcomes : sinceSummary;
      if (!outcomes.some(haltsAll)) forget(QUEUE);
      sinceSummary = [];
    }
    return [];
  };
}

function isReady(record: PullRequestRecord | undefined): record is PullRequestRecord {
  return record !== undefined && !record.isMerged && record.reasons.length === 0;
}

function keyOf(id: string): string | undefined {
  const [, repo, number] = /^(.+)#(\d+)$/.exec(id) ?? [];
  if (repo) return `${repoKey(repo)}/issue-${number}`;
  return id.startsWith("local/") ? id : undefined;
}

interface Memory {
  /** Whether it differs from the last thing said for the key, or the `until` of that has passed. It is then the last. */
  isNew(key: string, said: string, until?: Date): boolean;
  forget(key: string): void;
}

/** A full disk must be told too, so a write may fail. */
function memoryOf(host: Host): Memory {
  const pathOf = (key: string): string => privatePath(host, ".notices", `${key}.sent`);
  return {
    isNew(key, said, until) {
      const last = Object(jsonIn(readIfPresent(pathOf(key))?.toString()));
      if (last.said === said && !(Date.parse(last.until) <= Date.now())) return false;
      const ahead = until && until.getTime() > Date.now() ? until : undefined;
      leniently(() =>
        writeAtomically(writablePath(host, ".notices", `${key}.sent`), JSON.stringify({ said, until: ahead })),
      );
      return true;
    },
    forget: (key) => rmSync(pathOf(key), { force: true }),
  };
}
