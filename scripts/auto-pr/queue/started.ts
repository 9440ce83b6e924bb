// The work on what has been started already, which goes before new issues: commands, open pull requests, reviews.
import { fingerprintOf } from "../artifacts/folder.js";
import { issueFingerprints, type ListedPullRequest } from "../github/changes.js";
import { issueId } from "../github/issues.js";
import type { ListedIssue } from "../github/labelled.js";
import { labelName } from "../github/labels.js";
import { sameName } from "../github/pages.js";
import { isUnchanged, watchedIssues } from "../issue/watch.js";
import { leniently } from "../system/lenient.js";
import { DAY } from "../system/time.js";
import { folderOf, type GitHub, type Host, type HostedIssue, type Issue, issueOfBranch, repoKey } from "../work/job.js";
import { readCounts, readRecord } from "../work/pull-request/record.js";

/** One piece of work. Its fingerprint differs whenever what it is about has changed. */
export type Item = { fingerprint: string; isNew?: boolean } & (
  | { kind: "labelled" | "changed"; issue: HostedIssue }
  | { kind: "review"; issue: Issue; id: string }
);

type Watched = Map<string, { issue: HostedIssue; pullRequest?: ListedPullRequest }>;

interface Lists {
  labelled: readonly ListedIssue[];
  paused: readonly HostedIssue[];
  pullRequests: readonly ListedPullRequest[];
}

/** An issue that looks as it did when nothing was due is not among the items. */
export async function findStarted(
  host: Host,
  github: GitHub,
  { labelled, paused, pullRequests }: Lists,
): Promise<Item[]> {
  const reviewLabel = labelName(host.settings.triggerLabel, "review");
  const { client, repo } = github;
  const watched = ownPullRequests(host, github, pullRequests, github.polled);
  for (const issue of paused) if (!watched.has(issue.id)) watched.set(issue.id, { issue });
  const others = watchedIssues(host, github);
  // Those with no open pull request come first: one that has just merged may release others.
  const all = [
    ...others.filter(({ id }) => !watched.has(id)).map((issue) => ({ issue, pullRequest: undefined })),
    ...watched.values(),
  ];

  const listed = new Map(labelled.map((issue) => [issueId(issue), issue.fingerprint]));
  const missing = all.map(({ issue }) => issue).filter(({ id }) => !listed.has(id));
  const unlisted = await issueFingerprints(client, missing);
  const changed = all.flatMap(({ issue, pullRequest }): Item[] => {
    const own = listed.get(issue.id) ?? unlisted.get(issue.id);
    const fingerprint = JSON.stringify([own, stateOf(host, issue, pullRequest)]);
    return own && !isUnchanged(host, issue, fingerprint) ? [{ kind: "changed", issue, fingerprint }] : [];
  });
  const reviews = pullRequests
    .filter((each) => has(each, reviewLabel))
    .map(({ id, number, fingerprints }): Item => {
      const issue = { id: issueId({ repo, number }), key: `${repoKey(repo)}/pr-${number}`, resume: "--once" };
      return { kind: "review", issue: { ...issue, isHosted: true }, id, fingerprint: fingerprints.work };
    });
  return [...changed, ...reviews];
}

/** The tool's own pull requests for the issues of `entries`, by the issue's id. */
export function ownPullRequests(
  { settings }: Host,
  github: GitHub,
  pullRequests: readonly ListedPullRequest[],
  entries = github.entries,
): Watched {
  const own: Watched = new Map();
  // A fork's branch may have any name.
  for (const pullRequest of pullRequests.filter(
    (each) => has(each, settings.triggerLabel) && !each.isCrossRepository,
  )) {
    const issue = issueOfBranch(github, entries, pullRequest.headRefName, true);
    if (issue) own.set(issue.id, { issue, pullRequest });
  }
  return own;
}

function has({ labels }: ListedPullRequest, name: string): boolean {
  return labels.some((label) => sameName(label, name));
}

function stateOf(host: Host, issue: HostedIssue, pullRequest: ListedPullRequest | undefined): unknown[] {
  const { followUp, merge, trustedUsers, maxFixAttempts, check } = host.settings;
  const folder = folderOf(host, issue);
  // A draft may be waiting for its base to be mended.
  const mindsBase =
    merge.when !== "never" || readCounts(folder).merge || leniently(() => readRecord(folder))?.reasons.length;
  // No list shows that somebody has been given write access, so each issue is read once a day, at a time of its own.
  const day = Math.floor(Date.now() / DAY + ((issue.number * 0.618) % 1));
  return [
    fingerprintOf(folder),
    pullRequest?.fingerprints.work,
    Boolean(mindsBase) && pullRequest?.fingerprints.merge,
    followUp,
    merge,
    trustedUsers,
    maxFixAttempts,
    check,
    day,
  ];
}
