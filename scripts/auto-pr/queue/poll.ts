// What is due, in the order in which it is to be taken.

import type { RepoEntry } from "../config/schema.js";
import { missingRepository } from "../github/issues.js";
import { type ListedIssue, labelledIssues } from "../github/labelled.js";
import { sameName } from "../github/pages.js";
import { isPaused } from "../pipeline/claim.js";
import { type GitHub, type Host, type HostedIssue, hostedIssue, type Issue } from "../pipeline/job.js";
import type { Report } from "../pipeline/report.js";
import { heldBy, type Survey } from "../pipeline/sharing.js";
import { findWaits } from "./dependencies.js";
import { errandFinder } from "./errands.js";
import { exclusion, inOrder } from "./order.js";

/** One piece of work. `signs` differ whenever what it is about has changed. */
export type Errand =
  | { kind: "labelled" | "watched"; issue: HostedIssue; signs: string }
  | { kind: "review"; issue: Issue; signs: string; id: string };

export interface PollOptions {
  /** Spares the requests for an errand that was refused and has not changed since. */
  isRefused(errand: Errand): boolean;
  followsUp: boolean;
  /** Leaves the folders as they are, even if other machines have gone on. */
  isDryRun?: boolean;
  /** The id of the one errand that is wanted. */
  only?: string;
}

export interface Held {
  id: string;
  reason: string;
  /** A person has to do something about it. */
  isStuck?: boolean;
}

export interface Poll {
  ready: Errand[];
  held: Held[];
  /** A report for each repository that could not be read. */
  failures: Report[];
  /** Another machine is at work, and may leave more to do, or die. */
  isBusyElsewhere: boolean;
}

export function poller(
  host: Host,
  github: GitHub,
  { isRefused, followsUp, isDryRun, only }: PollOptions,
): () => Promise<Poll> {
  const { settings } = host;
  const entries = new Map((github.polled ?? github.entries).map((entry) => [entry.repo, entry]));
  const list = labelledIssues(github.client, [...entries.keys()], settings.triggerLabel);
  const findErrands = errandFinder(host, github);
  const isWanted = ({ id }: Issue): boolean => only === undefined || sameName(id, only);

  return async () => {
    // Before the list, so that an issue that is finished in between is not taken for one that is new.
    const survey = await host.sharing?.survey({ pull: !isDryRun });
    const { issues, unreadable } = await list();
    if (unreadable[0] && unreadable.length === entries.size) throw missingRepository(unreadable[0].repo);
    const held: Held[] = [];
    const candidates = new Map<ListedIssue, Errand>();
    for (const listed of inOrder(issues, settings)) {
      const issue = hostedIssue(github, entries.get(listed.repo) as RepoEntry, listed.number);
      if (!isWanted(issue)) continue;
      const errand = { kind: "labelled" as const, issue, signs: listed.sign };
      const reason = isPaused(host, issue)
        ? `it is paused; go on with: ${host.invocation} ${issue.resume}`
        : exclusion(listed, settings);
      if (reason) held.push({ id: issue.id, reason });
      else if (!isRefused(errand)) candidates.set(listed, errand);
    }
    const [waits, errands] = await Promise.all([
      findWaits(github.client, [...candidates.keys()], issues),
      followsUp ? findErrands(issues) : [],
    ]);
    const fresh = [...candidates.values()].filter(({ issue }) => !waits.has(issue.id));
    const isFresh = new Set(fresh.map(({ issue }) => issue.id));
    for (const [id, wait] of waits) held.push({ id, ...wait });
    const started = errands.filter(({ issue }) => isWanted(issue) && !isFresh.has(issue.id));
    const ready = [...started.filter((errand) => !isRefused(errand)), ...fresh];
    const elsewhere = new Map(ready.map(({ issue }) => [issue.id, survey && takenElsewhere(survey, issue)]));
    for (const [id, reason] of elsewhere) if (reason) held.push({ id, reason });
    return {
      ready: ready.filter(({ issue }) => !elsewhere.get(issue.id)),
      isBusyElsewhere: [...(survey?.claims.values() ?? [])].some(({ isOwn, isKept }) => !isOwn && !isKept),
      held,
      failures: unreadable
        .filter(({ repo }) => only === undefined || sameName(repo, only.replace(/#.*/, "")))
        .map(({ repo, reason }) => ({
          id: repo,
          state: "failed",
          message: "its issues cannot be read",
          detail: reason,
          remedy: "Check its name in `repos`, and the token's access.",
        })),
    };
  };
}

export function takenElsewhere({ claims, isBehind }: Survey, { key }: Issue): string | undefined {
  const claim = claims.get(key);
  if (claim && !claim.isOwn) return heldBy(claim);
  return isBehind(key) ? "another machine has just worked on it" : undefined;
}
