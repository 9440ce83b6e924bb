// One pass over all that is due, `concurrency` at a time.
import type { Finding, Line } from "../follow-up/care/finding.js";
import { reviewPullRequest } from "../follow-up/outside/review.js";
import { visit } from "../follow-up/visit.js";
import { packIfCluttered } from "../git/packing.js";
import type { GitHub, Host } from "../pipeline/job.js";
import { haltsAll, outcomeOf } from "../pipeline/report.js";
import { asProblem } from "../system/problem.js";
import { SECOND } from "../system/time.js";
import { announcer } from "./announcer.js";
import type { Nudges } from "./nudges.js";
import { type Errand, poller, takenElsewhere } from "./poll.js";
import { refusalsOf } from "./refusals.js";

export interface CycleOptions {
  limit?: number;
  until?: string;
  only?: string;
  /** If set, a cycle that lasts this long polls again, so that a slow issue keeps nothing else waiting. */
  pollEveryMs?: number;
  nudges?: Nudges;
}

export interface Cycle {
  reports: Finding[];
  /** More is likely to be due within minutes. */
  isExpecting: boolean;
}

/** Returns a function that runs a cycle. Between cycles it remembers only what it has already said. */
export function cycler(host: Host, github: GitHub, options: CycleOptions): () => Promise<Cycle> {
  const { emit, settings } = host;
  const { limit = Number.POSITIVE_INFINITY, pollEveryMs = Number.POSITIVE_INFINITY, until, nudges } = options;
  const refusals = refusalsOf(host);
  const poll = poller(host, github, { isRefused: refusals.isRefused, followsUp: !until, only: options.only });
  const announce = announcer(host);

  /** Returns whether it is worth a line in the summary. */
  const tell = (errand: Errand, report: Finding): boolean => {
    if (report.isIdle) {
      if (report.message && refusals.isNews(errand, report.message))
        emit({ kind: "note", id: report.id, text: report.message });
      emit({ kind: "rest", id: errand.issue.id });
    } else if (!report.isUntrusted || refusals.record(errand, report.message)) emit({ kind: "report", report });
    if (report.state === "done") refusals.forget(errand);
    return !report.isIdle && !report.isUntrusted;
  };

  return async () => {
    const began = Date.now();
    const nudged = nudges?.take();
    let { ready, held, failures, isBusyElsewhere } = announce(await poll());
    await host.sharing?.sweep();
    ready = withFirst(ready, nudged);
    let last = { at: Date.now(), hasStartedIssue: false, hasMerged: false };
    let line: Line = { isHeld: false };
    const cycle: Cycle = { reports: [...failures], isExpecting: isBusyElsewhere };
    const taken = new Set<string>();
    const running = new Set<Errand>();
    const count = { started: 0, busy: 0, left: 0 };
    let isHalted = false;
    let wake = (): void => {};

    const work = async (errand: Errand): Promise<void> => {
      let holdsSlot = true;
      const onPushed = (): void => {
        if (holdsSlot) count.busy--;
        holdsSlot = false;
        wake();
      };
      const found = await (errand.kind === "review"
        ? reviewPullRequest(host, github, errand.issue, errand.id)
        : visit(host, github, errand.issue, {
            reason: errand.kind,
            signs: errand.signs,
            until,
            line,
            onPushed,
            onEnd,
          }));
      // One issue that has been deleted or moved is no reason to stop the others.
      const report = found.state === "usage" ? { ...found, state: "failed" as const } : found;
      nudges?.note(errand.issue, report);
      if (tell(errand, report)) cycle.reports.push(report);
      if (report.isUntrusted) count.left++;
      if (report.state === "skipped" && !report.work) count.started--;
      onEnd(report);
      onPushed();
    };
    const onEnd = (finding: Finding): void => {
      isHalted ||= haltsAll(finding);
      cycle.isExpecting ||= finding.isExpecting === true;
      last.hasMerged ||= finding.hasMerged === true;
    };
    const start = (errand: Errand): void => {
      taken.add(errand.issue.id);
      running.add(errand);
      count.started++;
      count.busy++;
      last.hasStartedIssue ||= errand.kind === "labelled";
      work(errand)
        .catch((error) => {
          const report = { ...outcomeOf(asProblem(error)), id: errand.issue.id, state: "fatal" as const };
          cycle.reports.push(report);
          emit({ kind: "report", report });
          isHalted = true;
        })
        .finally(() => {
          running.delete(errand);
          wake();
        });
    };
    /** A merge may release issues that depend on it. With time, pull requests need care again, while issues are left. */
    const pollAgain = async (): Promise<void> => {
      const hasIssues = [...ready, ...running].some(({ kind }) => kind === "labelled");
      const isUsedUp = ready.length === 0 || (ready[0]?.kind === "labelled" && last.hasStartedIssue);
      const isTime = Date.now() - last.at >= pollEveryMs && isUsedUp && ready.length + running.size > 0;
      const nudged = nudges?.take() ?? new Set<string>();
      if (!isTime && nudged.size === 0 && !(last.hasMerged && ready[0]?.kind !== "watched")) return;
      for (const id of nudged) taken.delete(id);
      last = { at: Date.now(), hasStartedIssue: false, hasMerged: false };
      // If this fails, the list in hand will do.
      ({ ready, held } = await poll().then(announce, () => ({ ready, held })));
      const isRunning = (id: string): boolean => [...running].some(({ issue }) => issue.id === id);
      const mayRepeat = ({ kind, issue }: Errand): boolean =>
        isTime && hasIssues && kind !== "labelled" && !isRunning(issue.id);
      ready = ready.filter((errand) => !taken.has(errand.issue.id) || mayRepeat(errand));
      ready = withFirst(ready, nudged);
      if (isTime) line = { isHeld: false };
    };
    /** One fetch is cheaper than claiming, and reading, each issue that the other machines have taken since the poll. */
    const dropTaken = async (): Promise<void> => {
      const survey = ready.length > 0 && (await host.sharing?.survey({ pull: false }).catch(() => undefined));
      const free = survey ? ready.filter(({ issue }) => !takenElsewhere(survey, issue)) : ready;
      count.left += ready.length - free.length;
      cycle.isExpecting ||= free.length < ready.length;
      ready = free;
    };

    for (;;) {
      const hasRoom = (): boolean => !isHalted && count.busy < settings.concurrency && count.started < limit;
      if (hasRoom() && ready.length > 0) await packIfCluttered(host.clone);
      if (hasRoom()) await pollAgain();
      if (hasRoom() && taken.size > 0) await dropTaken();
      const errand = hasRoom() ? ready.shift() : undefined;
      if (errand) start(errand);
      else if (running.size === 0 && !(last.hasMerged && hasRoom())) break;
      else if (running.size > 0) {
        let timer: NodeJS.Timeout | undefined;
        await new Promise<void>((resolve) => {
          wake = resolve;
          if (hasRoom()) timer = setTimeout(resolve, SECOND);
        });
        clearTimeout(timer);
      }
    }
    const left = held.length + ready.length + count.left;
    emit({ kind: "summary", reports: cycle.reports, held: left, durationMs: Date.now() - began });
    return cycle;
  };
}

function withFirst(errands: readonly Errand[], ids: ReadonlySet<string> = new Set()): Errand[] {
  return errands.toSorted((a, b) => Number(ids.has(b.issue.id)) - Number(ids.has(a.issue.id)));
}
