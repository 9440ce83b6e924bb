// The issues that the loop keeps an eye on besides the labelled ones: those that are paused, have a pull request, or
// may show an outdated state on GitHub. Each has a file, which holds how the issue looked when nothing was due.
import { createHash } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Host, type Issue, privatePath, repoKey } from "../pipeline/job.js";
import { listDirectory, makeIgnoredDirectory, readIfPresent } from "../system/files.js";

const fileOf = (host: Host, issue: Issue): string => privatePath(host, ".watched", issue.key);
const digest = (signs: string): string => createHash("sha256").update(signs).digest("hex");

/** Without `signs`, the issue is looked at in the next cycle whether or not it has changed. */
export function watch(host: Host, issue: Issue, signs?: string): void {
  watchWith(host, issue, signs ? digest(signs) : "");
}

export function watchEntry(host: Host, issue: Issue): string | undefined {
  return readIfPresent(fileOf(host, issue))?.toString();
}

export function watchWith(host: Host, issue: Issue, entry: string): void {
  makeIgnoredDirectory(privatePath(host, ".watched"));
  mkdirSync(dirname(fileOf(host, issue)), { recursive: true });
  writeFileSync(fileOf(host, issue), entry);
}

export function unwatch(host: Host, issue: Issue): void {
  rmSync(fileOf(host, issue), { force: true });
}

export function isUnchanged(host: Host, issue: Issue, signs: string): boolean {
  return watchEntry(host, issue) === digest(signs);
}

export function watchedNumbers(host: Host, repo: string): number[] {
  const names = listDirectory(privatePath(host, ".watched", repoKey(repo)));
  return names.flatMap((name) => Number(/^issue-(\d+)$/.exec(name)?.[1]) || []);
}
