import type { Settings } from "../config/schema.js";
import type { ListedIssue } from "../github/labelled.js";
import { sameName } from "../github/pages.js";

/** Why the settings leave an issue out, if they do. */
export function exclusion(issue: ListedIssue, settings: Settings): string | undefined {
  const ignored = issue.labels.find((label) => settings.ignoreLabels.some((name) => sameName(name, label)));
  if (ignored) return `it has the label ${ignored}`;
  const { minPriority } = settings;
  const isTooLow = minPriority && rank(issue.labels, settings) > rank([minPriority], settings);
  return isTooLow ? `its priority is below ${minPriority}` : undefined;
}

/** By priority label, then oldest first. */
export function inOrder(issues: readonly ListedIssue[], settings: Settings): ListedIssue[] {
  return issues
    .map((issue) => ({ issue, rank: rank(issue.labels, settings), age: Date.parse(issue.createdAt) }))
    .sort((a, b) => a.rank - b.rank || a.age - b.age || a.issue.number - b.issue.number)
    .map(({ issue }) => issue);
}

function rank(labels: readonly string[], { priorityLabels }: Settings): number {
  const index = priorityLabels.findIndex((name) => labels.some((label) => sameName(name, label)));
  return index === -1 ? priorityLabels.length : index;
}
