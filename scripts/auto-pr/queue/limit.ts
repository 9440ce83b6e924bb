// `maxOpenPullRequests`: how many of the tool's pull requests are open, or on their way.
import type { ListedPullRequest } from "../github/changes.js";
import { hasWork } from "../issue/facts.js";
import { leniently } from "../system/lenient.js";
import { plural } from "../text/format.js";
import { folderOf, type GitHub, type Host, type Issue, isLocked } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { readRecord } from "../work/pull-request/record.js";
import { type Item, ownPullRequests } from "./started.js";

/** Undefined if there is none. Of the issues that are `ready`, those that have begun are on their way already. */
export function limitOf(
  host: Host,
  github: GitHub,
  pullRequests: readonly ListedPullRequest[],
  ready: readonly Pick<Item, "issue" | "isNew">[],
): PullRequestLimit | undefined {
  const most = host.settings.maxOpenPullRequests;
  if (most === undefined) return undefined;
  const limit = new PullRequestLimit(most, new Set(ownPullRequests(host, github, pullRequests).keys()));
  for (const { issue, isNew } of ready) if (!isNew || isLocked(host, issue.key)) limit.count(issue.id);
  return limit;
}

/** Whether work on it would start from nothing, as it also does after a merge. */
export function isNewWork(host: Host, issue: Pick<Issue, "key">): boolean {
  const folder = folderOf(host, issue);
  return !hasWork(folder.names()) || leniently(() => readRecord(folder))?.isMerged === true;
}

/** It counts issues by their ids, so one that is both running and listed with a pull request counts once. */
export class PullRequestLimit {
  private readonly counted: Set<string>;

  /** `open` are the issues that have an open pull request. */
  constructor(
    private readonly most: number,
    private readonly open: ReadonlySet<string>,
  ) {
    this.counted = new Set(open);
  }

  /** Why it may not start, if it may not. */
  objection({ issue, isNew }: Pick<Item, "issue" | "isNew">): string | undefined {
    if (!isNew || this.counted.has(issue.id) || this.counted.size < this.most) return undefined;
    return `maxOpenPullRequests is reached, with ${plural(this.most, "pull request")} open or under way`;
  }

  /** The issue is being worked on, or is about to be. */
  count(id: string): void {
    this.counted.add(id);
  }

  /** Work that has ended with no pull request, as in a pause, gives its place back. */
  end(id: string, { state, hasMerged }: Pick<Outcome, "state" | "hasMerged">): void {
    const isOpen = this.open.has(id) || state === "done" || state === "draft";
    if (hasMerged || !isOpen) this.counted.delete(id);
  }
}
