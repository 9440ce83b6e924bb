// Which issues are ready, in the order in which they are to be taken.
import { FILE } from "../artifacts/names.js";
import type { RepoEntry } from "../config/schema.js";
import { issueId, missingRepository } from "../github/issues.js";
import { type ListedIssue, labelledIssues } from "../github/labelled.js";
import { folderOf } from "../pipeline/claim.js";
import { type GitHub, type Host, type HostedIssue, hostedIssue } from "../pipeline/job.js";
import type { Report } from "../pipeline/report.js";
import { findWaits } from "./dependencies.js";
import { exclusion, inOrder } from "./order.js";

export type Queued = HostedIssue & Pick<ListedIssue, "title" | "updatedAt">;

export interface Held {
  id: string;
  reason: string;
  /** A person has to do something about it. */
  isStuck?: boolean;
}

export interface Poll {
  ready: Queued[];
  held: Held[];
  /** A report for each repository that could not be read. */
  failures: Report[];
}

/** `isRefused` spares the requests for an issue that was refused and has not changed since. */
export function poller(host: Host, github: GitHub, isRefused: (issue: Queued) => boolean): () => Promise<Poll> {
  const { settings } = host;
  const entries = new Map((github.polled ?? github.entries).map((entry) => [entry.repo, entry]));
  const list = labelledIssues(github.client, [...entries.keys()], settings.triggerLabel);

  return async () => {
    const { issues, unreadable } = await list();
    if (unreadable[0] && unreadable.length === entries.size) throw missingRepository(unreadable[0].repo);
    const held: Held[] = [];
    const candidates = new Map<ListedIssue, Queued>();
    for (const listed of inOrder(issues, settings)) {
      const { repo, number, title, updatedAt } = listed;
      const issue = { ...hostedIssue(github, entries.get(repo) as RepoEntry, number), title, updatedAt };
      const isPaused = folderOf(host, issue).names().has(FILE.paused);
      const reason = isPaused
        ? `it is paused; go on with: ${host.invocation} ${issue.resume}`
        : exclusion(listed, settings);
      if (reason) held.push({ id: issue.id, reason });
      else if (!isRefused(issue)) candidates.set(listed, issue);
    }
    const waits = await findWaits(github.client, [...candidates.keys()], issues);
    for (const [id, wait] of waits) held.push({ id, ...wait });
    return {
      ready: [...candidates.values()].filter((issue) => !waits.has(issueId(issue))),
      held,
      failures: unreadable.map(({ repo, reason }) => ({
        id: repo,
        state: "failed",
        message: "its issues cannot be read",
        detail: reason,
        remedy: "Check its name in `repos`, and the token's access.",
      })),
    };
  };
}
