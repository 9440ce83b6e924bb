// Which issues may have something due, in the order in which they are to be taken.
import { FILE } from "../artifacts/names.js";
import type { RepoEntry } from "../config/schema.js";
import { labelledPullRequests } from "../github/changes.js";
import { missingRepository } from "../github/issues.js";
import { type ListedIssue, labelledIssues } from "../github/labelled.js";
import { labelName } from "../github/labels.js";
import { sameName } from "../github/pages.js";
import { folderOf, type GitHub, type Host, type HostedIssue, hostedIssue, type Issue } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { findWaits } from "./dependencies.js";
import { isNewWork, limitOf, type PullRequestLimit } from "./limit.js";
import { exclusion, inOrder } from "./order.js";
import { findStarted, type Item } from "./started.js";

export interface Poller {
  poll(): Promise<Poll>;
  /** Of a list that is no longer new, those that nobody else has taken. */
  stillFree?(items: readonly Item[]): Promise<Item[]>;
}

export interface Poll {
  ready: Item[];
  /** `isStuck` if a person has to do something about it. */
  held: { id: string; reason: string; isStuck?: boolean }[];
  /** One for each repository that could not be read. */
  failures: Outcome[];
  /** More is likely to be due within minutes. */
  isExpecting?: boolean;
  /** It may hold some of `ready` back. How many depends on how those before them end. */
  limit?: PullRequestLimit;
}

export interface PollOptions {
  purpose: "cycle" | "due" | "dry-run";
  /** Spares the requests for an item that was refused and has not changed since. */
  isRefused?(item: Item): boolean;
  /** With `--until`, only labelled issues are wanted. */
  until?: string;
  /** The id of the one item that is wanted. */
  only?: string;
}

export function pollerOf(host: Host, github: GitHub, { isRefused, until, only }: PollOptions): Poller {
  const { settings } = host;
  const entries = new Map((github.polled ?? github.entries).map((entry) => [entry.repo, entry]));
  const list = labelledIssues(github.client, [...entries.keys()], settings.triggerLabel);
  const labels = [settings.triggerLabel, labelName(settings.triggerLabel, "review")];
  const listPullRequests = labelledPullRequests(github.client, github.repo, labels);
  const isWanted = ({ id }: Issue): boolean => only === undefined || sameName(id, only);

  const poll = async (): Promise<Poll> => {
    const { issues, unreadable } = await list();
    if (unreadable[0] && unreadable.length === entries.size) throw missingRepository(unreadable[0].repo);
    const held: Poll["held"] = [];
    const paused: HostedIssue[] = [];
    const candidates = new Map<ListedIssue, Item>();
    for (const listed of inOrder(issues, settings)) {
      const issue = hostedIssue(github, entries.get(listed.repo) as RepoEntry, listed.number);
      if (!isWanted(issue)) continue;
      const item = { kind: "labelled" as const, issue, fingerprint: listed.fingerprint, isNew: isNewWork(host, issue) };
      if (folderOf(host, issue).names().has(FILE.paused)) paused.push(issue);
      const reason =
        paused.at(-1) === issue
          ? `it is paused; go on with: ${host.invocation} ${issue.resume}`
          : exclusion(listed, settings);
      if (reason) held.push({ id: issue.id, reason });
      else if (!isRefused?.(item)) candidates.set(listed, item);
    }
    const [waits, pullRequests] = await Promise.all([
      findWaits(host, github, [...candidates.keys()], issues),
      until && !settings.maxOpenPullRequests ? [] : listPullRequests(),
    ]);
    const found = until ? [] : await findStarted(host, github, { labelled: issues, paused, pullRequests });
    const fresh = [...candidates.values()].filter(({ issue }) => !waits.has(issue.id));
    const isFresh = new Set(fresh.map(({ issue }) => issue.id));
    for (const [id, wait] of waits) held.push({ id, ...wait });
    const started = found.filter((item) => isWanted(item.issue) && !isFresh.has(item.issue.id) && !isRefused?.(item));
    const remedy = "Check its name in `repos`, and the token's access.";
    const failures = unreadable
      .filter(({ repo }) => only === undefined || sameName(repo, only.replace(/#.*/, "")))
      .map(
        ({ repo, reason: detail }): Outcome => ({
          id: repo,
          state: "failed",
          message: "its issues cannot be read",
          detail,
          remedy,
        }),
      );
    return { ready: [...started, ...fresh], held, failures, limit: limitOf(host, github, pullRequests, fresh) };
  };
  return { poll };
}
