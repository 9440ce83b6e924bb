// The issues that the loop keeps an eye on besides the labelled ones: those that are paused, have a pull request, or
// may show an outdated state on GitHub. Each has a file, which holds how the issue looked when nothing was due.
import { rmSync, writeFileSync } from "node:fs";
import { listDirectory, readIfPresent } from "../system/files.js";
import { digest } from "../text/format.js";
import {
  type GitHub,
  type Host,
  type HostedIssue,
  hostedIssue,
  type Issue,
  privatePath,
  repoKey,
  writablePath,
} from "../work/job.js";

const fileOf = (host: Host, issue: Issue): string => privatePath(host, ".watched", issue.key);

/** Without `fingerprint`, the issue is looked at in the next cycle whether or not it has changed. */
export function watch(host: Host, issue: Issue, fingerprint?: string): void {
  watchWith(host, issue, fingerprint ? digest(fingerprint) : "");
}

export function watchEntry(host: Host, issue: Issue): string | undefined {
  return readIfPresent(fileOf(host, issue))?.toString();
}

export function watchWith(host: Host, issue: Issue, entry: string): void {
  writeFileSync(writablePath(host, ".watched", issue.key), entry);
}

export function unwatch(host: Host, issue: Issue): void {
  rmSync(fileOf(host, issue), { force: true });
}

export function isUnchanged(host: Host, issue: Issue, fingerprint: string): boolean {
  return watchEntry(host, issue) === digest(fingerprint);
}

export function watchedIssues(host: Host, github: GitHub): HostedIssue[] {
  return (github.polled ?? github.entries).flatMap((entry) =>
    listDirectory(privatePath(host, ".watched", repoKey(entry.repo)))
      .flatMap((name) => Number(/^issue-(\d+)$/.exec(name)?.[1]) || [])
      .map((number) => hostedIssue(github, entry, number)),
  );
}
