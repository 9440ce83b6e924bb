// One pass over the labelled issues, `concurrency` at a time.
import { workOnIssue } from "../pipeline/issue.js";
import type { GitHub, Host } from "../pipeline/job.js";
import { haltsAll, outcomeOf, type Report } from "../pipeline/report.js";
import { asProblem } from "../system/problem.js";
import { LONGEST_TIMER } from "../system/time.js";
import { type Poll, poller, type Queued } from "./poll.js";
import { refusalsOf } from "./refusals.js";

export interface CycleOptions {
  limit?: number;
  until?: string;
  /** If set, a cycle that lasts this long polls again, so a slow issue keeps no free slot idle. */
  pollEveryMs?: number;
}

/** Returns a function that runs a cycle. Between cycles it remembers only what it has already said. */
export function cycler(host: Host, github: GitHub, options: CycleOptions): () => Promise<Report[]> {
  const { emit, settings } = host;
  const { limit = Number.POSITIVE_INFINITY, pollEveryMs = Number.POSITIVE_INFINITY, until } = options;
  const refusals = refusalsOf(host);
  const poll = poller(host, github, refusals.isRefused);
  const announce = announcer(host);

  return async () => {
    const began = Date.now();
    let { ready, held, failures } = announce(await poll());
    let polledAt = Date.now();
    const reports: Report[] = [...failures];
    const taken = new Set<string>();
    const count = { started: 0, busy: 0, unfinished: 0, refused: 0 };
    let isHalted = false;
    let wake = (): void => {};

    const work = async (issue: Queued): Promise<void> => {
      let holdsSlot = true;
      const freeSlot = (): void => {
        if (holdsSlot) count.busy--;
        holdsSlot = false;
        wake();
      };
      const found = await workOnIssue(host, github, issue, { named: false, until, onPushed: freeSlot });
      // One issue that has been deleted or moved is no reason to stop the others.
      const report = found.state === "usage" ? { ...found, state: "failed" as const } : found;
      if (found.untrusted) count.refused++;
      else reports.push(report);
      if (!found.untrusted || refusals.record(issue, report.message)) emit({ kind: "report", report });
      if (report.state === "done") refusals.forget(issue);
      if (report.state === "skipped" && !report.work) count.started--;
      isHalted ||= haltsAll(report);
      freeSlot();
    };

    for (;;) {
      const hasRoom = !isHalted && count.busy < settings.concurrency && count.started < limit;
      if (hasRoom && Date.now() - polledAt >= pollEveryMs && (count.unfinished > 0 || ready.length > 0)) {
        // If this fails, the list in hand will do.
        ({ ready, held } = await poll().then(announce, () => ({ ready, held })));
        ready = ready.filter((issue) => !taken.has(issue.id));
        polledAt = Date.now();
      }
      const issue = hasRoom && !isHalted ? ready.shift() : undefined;
      if (issue) {
        taken.add(issue.id);
        count.started++;
        count.busy++;
        count.unfinished++;
        work(issue)
          .catch((error) => {
            const report = { ...outcomeOf(asProblem(error)), id: issue.id, state: "fatal" as const };
            reports.push(report);
            emit({ kind: "report", report });
            isHalted = true;
          })
          .finally(() => {
            count.unfinished--;
            wake();
          });
        continue;
      }
      if (count.unfinished === 0) break;
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        if (hasRoom) timer = setTimeout(resolve, Math.min(polledAt + pollEveryMs - Date.now(), LONGEST_TIMER));
      });
      clearTimeout(timer);
    }
    emit({
      kind: "summary",
      reports,
      held: held.length + ready.length + count.refused,
      durationMs: Date.now() - began,
    });
    return reports;
  };
}

/** Says why an issue is held, or a repository unreadable, when that is news. */
function announcer({ emit }: Host): (poll: Poll) => Poll {
  let said = new Set<string>();
  return (poll) => {
    const before = said;
    said = new Set();
    const isNews = (text: string): boolean => said.add(text) && !before.has(text);
    for (const report of poll.failures) if (isNews(`${report.id} ${report.detail}`)) emit({ kind: "report", report });
    for (const { id, reason, isStuck } of poll.held) {
      if (isNews(`${id} ${reason}`)) emit({ kind: isStuck ? "warning" : "note", id, text: `left alone: ${reason}` });
    }
    return poll;
  };
}
