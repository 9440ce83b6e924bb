// One pass over all that is due: a queue, and a pool of `concurrency` workers.

import { packIfCluttered } from "../git/clone.js";
import type { WorkOptions } from "../issue/context.js";
import { asProblem } from "../system/problem.js";
import { SECOND } from "../system/time.js";
import type { GitHub, Host } from "../work/job.js";
import { haltsAll, type Outcome, outcomeOf } from "../work/outcome.js";
import type { Notices } from "./notices.js";
import { Pool } from "./pool.js";
import { Queue, type QueueOptions } from "./queue.js";
import type { Resumed } from "./resumed.js";
import type { Item } from "./started.js";

export interface CycleOptions extends QueueOptions {
  limit?: number;
  until?: string;
  notices: Notices;
  resumed?: Resumed;
}

type Shared = Omit<WorkOptions, "trigger">;

export interface Cycle {
  /** Those that are worth a line in the summary. */
  outcomes: Outcome[];
  /** More is likely to be due within minutes. */
  isExpecting: boolean;
  /** `--limit` has left some for the next cycle. */
  isCutShort?: boolean;
}

export async function runCycle(host: Host, github: GitHub, options: CycleOptions): Promise<Cycle> {
  const { limit = Number.POSITIVE_INFINITY, until, notices, resumed } = options;
  const began = Date.now();
  const queue = new Queue(options);
  const pool = new Pool<Item>(host.settings.concurrency);
  const { failures, isExpecting = false } = await queue.fill();
  // An issue is `ending` as soon as its outcome is known, and has `ended` after its last writes.
  const [ending, ended]: [Outcome[], Outcome[]] = [[], []];
  const mayStart = (): boolean =>
    pool.hasRoom() && !ending.some(haltsAll) && queue.started - ended.filter(wasPassedOver).length < limit;

  const work = async (item: Item, makeRoom: () => void): Promise<void> => {
    const onEnd = (outcome: Outcome): void => {
      ending.push(outcome);
      queue.end(item, outcome);
      makeRoom();
    };
    let outcome: Outcome;
    try {
      outcome = await workOnItem(host, github, item, { until, merge: queue.merge, onPushed: makeRoom, onEnd });
      resumed?.note(item.issue, outcome);
      notices.tell(item, outcome);
    } catch (error) {
      outcome = { ...outcomeOf(asProblem(error)), id: item.issue.id, state: "fatal" };
      host.emit({ kind: "outcome", outcome });
    }
    ended.push(outcome);
    onEnd(outcome);
  };

  for (;;) {
    if (mayStart() && queue.startable().length > 0) await packIfCluttered(host.clone, host.settings.branchPrefix);
    if (mayStart()) await queue.update(pool.running);
    const item = mayStart() ? queue.take() : undefined;
    if (item) pool.start(item, (makeRoom) => work(item, makeRoom));
    else if (pool.running.size > 0) await pool.changed(mayStart() ? SECOND : undefined);
    else if (!(queue.sincePoll.hasMerged && mayStart())) break;
  }

  const outcomes = [...failures, ...ended.filter(({ state }) => state !== "idle" && state !== "refused")];
  const { held, ready } = queue.poll;
  notices.announceLimit(queue.poll);
  // A paused issue is held, but is still taken up for its commands.
  const untouched = held.filter(({ id }) => !outcomes.some((outcome) => outcome.id === id));
  const left = untouched.length + ready.length + queue.lost + ended.filter(({ state }) => state === "refused").length;
  host.emit({ kind: "summary", outcomes, held: left, durationMs: Date.now() - began });
  const isSoon = ending.some(({ lookAgain }) => lookAgain === "soon");
  return { outcomes, isExpecting: isExpecting || isSoon || queue.lost > 0, isCutShort: queue.startable().length > 0 };
}

/** The steps are most of the source, which a cycle with nothing to do need not load. */
async function workOnItem(host: Host, github: GitHub, item: Item, options: Shared): Promise<Outcome> {
  const outcome = await (item.kind === "review"
    ? (await import("../pr-review/index.js")).reviewPullRequest(host, github, item.issue, item.id)
    : (await import("../issue/index.js")).workOn(host, github, item.issue, {
        ...options,
        trigger: item.kind,
        fingerprint: item.fingerprint,
      }));
  // One issue that has been deleted or moved is no reason to stop the others.
  return outcome.state === "usage" ? { ...outcome, state: "failed" } : outcome;
}

/** Such an item does not count towards `--limit`. */
function wasPassedOver({ state, work }: Outcome): boolean {
  return ["idle", "refused", "skipped"].includes(state) && !work;
}
