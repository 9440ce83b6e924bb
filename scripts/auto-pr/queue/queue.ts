// What is left to start in one cycle. It polls again when the list in hand may be out of date.
import type { Outcome } from "../work/outcome.js";
import type { Poll, Poller } from "./poll.js";
import type { Resumed } from "./resumed.js";
import type { Item } from "./started.js";

export interface QueueOptions {
  poller: Poller;
  /** If set, a cycle that lasts this long polls again, so that a slow issue keeps nothing else waiting. */
  pollEveryMs?: number;
  resumed?: Pick<Resumed, "take">;
}

export class Queue {
  /** The newest poll, less what has been taken. */
  poll: Poll = { ready: [], held: [], failures: [] };
  /** How many were started here, and how many elsewhere. */
  started = 0;
  lost = 0;
  /** See `WorkOptions`. */
  merge = { isNear: false };
  sincePoll = { at: 0, hasStartedIssue: false, hasMerged: false };
  private readonly taken = new Set<string>();

  constructor(private readonly options: QueueOptions) {}

  async fill(): Promise<Poll> {
    const first = this.options.resumed?.take();
    this.poll = await this.options.poller.poll();
    this.sincePoll.at = Date.now();
    this.keep(() => true, first);
    return this.poll;
  }

  take(): Item | undefined {
    const [item] = this.startable();
    if (!item) return undefined;
    this.poll.ready.splice(this.poll.ready.indexOf(item), 1);
    this.count([item]);
    this.taken.add(item.issue.id);
    this.started++;
    this.sincePoll.hasStartedIssue ||= item.kind === "labelled";
    return item;
  }

  end({ issue }: Item, outcome: Outcome): void {
    this.poll.limit?.end(issue.id, outcome);
    this.sincePoll.hasMerged ||= outcome.hasMerged === true;
  }

  /** What `maxOpenPullRequests` does not hold back. */
  startable(): Item[] {
    return this.poll.ready.filter((item) => !this.poll.limit?.objection(item));
  }

  async update(running: Iterable<Item>): Promise<void> {
    await this.pollIfOld(running);
    const { ready } = this.poll;
    const free = this.started > 0 && this.startable().length > 0 && (await this.options.poller.stillFree?.(ready));
    if (!free) return;
    this.lost += ready.length - free.length;
    const kept = new Set(free);
    this.count(ready.filter((item) => !kept.has(item)));
    this.poll = { ...this.poll, ready: free };
  }

  private count(items: Iterable<Item>): void {
    for (const { kind, issue } of items) if (kind !== "review") this.poll.limit?.count(issue.id);
  }

  /** A merge may release issues that depend on it. With time, pull requests need steps again, while issues are left. */
  private async pollIfOld(running: Iterable<Item>): Promise<void> {
    const { poller, resumed, pollEveryMs = Number.POSITIVE_INFINITY } = this.options;
    const { at, hasStartedIssue, hasMerged } = this.sincePoll;
    const startable = this.startable();
    const [next, busy] = [startable[0], [...running]];
    const all = [...startable, ...busy];
    const isUsedUp = !next || (next.kind === "labelled" && hasStartedIssue);
    const isTime = Date.now() - at >= pollEveryMs && isUsedUp && all.length > 0;
    const first = resumed?.take() ?? new Set<string>();
    if (!isTime && first.size === 0 && !(hasMerged && next?.kind !== "changed")) return;

    for (const id of first) this.taken.delete(id);
    this.sincePoll = { at: Date.now(), hasStartedIssue: false, hasMerged: false };
    if (isTime) this.merge = { isNear: false };
    // If this fails, the list in hand will do.
    this.poll = await poller.poll().catch(() => this.poll);
    // Those that have ended meanwhile are not among them.
    this.count(running);
    const repeats = isTime && all.some(({ kind }) => kind === "labelled");
    const mayRepeat = ({ kind, issue }: Item): boolean =>
      repeats && kind !== "labelled" && busy.every((other) => other.issue.id !== issue.id);
    this.keep((item) => !this.taken.has(item.issue.id) || mayRepeat(item), first);
  }

  private keep(isKept: (item: Item) => boolean, first: ReadonlySet<string> = new Set()): void {
    const rank = ({ issue }: Item): number => (first.has(issue.id) ? 0 : 1);
    this.poll = { ...this.poll, ready: this.poll.ready.filter(isKept).sort((a, b) => rank(a) - rank(b)) };
  }
}
