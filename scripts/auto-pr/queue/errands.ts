// The work on what has been started already, which goes before new issues: commands, open pull requests, reviews.

import { fingerprintOf } from "../artifacts/folder.js";
import type { RepoEntry } from "../config/schema.js";
import { reviewSubject } from "../follow-up/outside/review.js";
import { readTally } from "../follow-up/tally.js";
import { isUnchanged, watchedNumbers } from "../follow-up/watch.js";
import { glanceAtIssues, labelledPullRequests, type PullRequestGlance } from "../github/glance.js";
import { issueId } from "../github/issues.js";
import type { ListedIssue } from "../github/labelled.js";
import { labelName } from "../github/labels.js";
import { sameName } from "../github/pages.js";
import { folderOf, isPaused } from "../pipeline/claim.js";
import { type GitHub, type Host, type HostedIssue, hostedIssue, issueOfBranch } from "../pipeline/job.js";
import { DAY } from "../system/time.js";
import type { Errand } from "./poll.js";

/** Returns a function that gives the errands. An issue that looks as it did when nothing was due is not one. */
export function errandFinder(host: Host, github: GitHub): (labelled: readonly ListedIssue[]) => Promise<Errand[]> {
  const { triggerLabel } = host.settings;
  const reviewLabel = labelName(triggerLabel, "review");
  const list = labelledPullRequests(github.client, github.repo, [triggerLabel, reviewLabel]);
  const entries = github.polled ?? github.entries;
  const has = ({ labels }: PullRequestGlance, name: string): boolean => labels.some((label) => sameName(label, name));

  return async (labelled) => {
    const pullRequests = await list();
    const watched = new Map<string, { issue: HostedIssue; pullRequest?: PullRequestGlance }>();
    // A fork's branch may have any name.
    for (const pullRequest of pullRequests.filter((each) => has(each, triggerLabel) && !each.isCrossRepository)) {
      const issue = issueOfBranch(github, entries, pullRequest.headRefName);
      if (issue) watched.set(issue.id, { issue, pullRequest });
    }
    const others = entries.flatMap((entry) =>
      watchedNumbers(host, entry.repo).map((n) => hostedIssue(github, entry, n)),
    );
    for (const { repo, number } of labelled) {
      const issue = hostedIssue(github, entries.find((entry) => entry.repo === repo) as RepoEntry, number);
      if (isPaused(host, issue) && !watched.has(issue.id)) watched.set(issue.id, { issue });
    }
    // Those with no open pull request come first: one that has just merged may release others.
    const all = [
      ...others.filter(({ id }) => !watched.has(id)).map((issue) => ({ issue, pullRequest: undefined })),
      ...watched.values(),
    ];

    const listed = new Map(labelled.map((issue) => [issueId(issue), issue.sign]));
    const glanced = await glanceAtIssues(
      github.client,
      all.map(({ issue }) => issue).filter(({ id }) => !listed.has(id)),
    );
    const visits = all.flatMap(({ issue, pullRequest }): Errand[] => {
      const sign = listed.get(issue.id) ?? glanced.get(issue.id);
      const signs = JSON.stringify([sign, signsOf(host, issue, pullRequest)]);
      return sign && !isUnchanged(host, issue, signs) ? [{ kind: "watched", issue, signs }] : [];
    });
    const reviews = pullRequests
      .filter((each) => has(each, reviewLabel))
      .map(
        ({ id, number, signs }): Errand => ({
          kind: "review",
          issue: reviewSubject(github, number),
          id,
          signs: signs.care,
        }),
      );
    return [...visits, ...reviews];
  };
}

function signsOf(host: Host, issue: HostedIssue, pullRequest: PullRequestGlance | undefined): unknown[] {
  const { followUp, merge, trustedUsers, maxFixAttempts, check } = host.settings;
  const folder = folderOf(host, issue);
  const mayMerge = merge.when !== "never" || readTally(folder).merge;
  // No glance shows that somebody has been given write access, so each issue is read once a day, at a time of its own.
  const day = Math.floor(Date.now() / DAY + ((issue.number * 0.618) % 1));
  return [
    fingerprintOf(folder),
    pullRequest?.signs.care,
    mayMerge && pullRequest?.signs.merge,
    followUp,
    merge,
    trustedUsers,
    maxFixAttempts,
    check,
    day,
  ];
}
