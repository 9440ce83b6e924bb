// What the agent is told of the repository on GitHub, in bounded room. Anybody may have written an open issue.
import type { DescribedLabel, OpenIssue } from "../github/listing.js";
import { oneLine } from "../text/format.js";
import { redact } from "../text/secrets.js";
import { visibleText } from "../work/issue-text.js";

const ROOM = { issues: 50_000, labels: 10_000 };

/** If there are too many, those that share the most words with the notes. */
export function describeOpenIssues(issues: readonly OpenIssue[], notes: string): string {
  const wanted = wordsOf(notes);
  const shared = (text: string): number => [...wordsOf(text)].filter((word) => wanted.has(word)).length;
  const lines = issues
    .map((issue) => ({ issue, score: 3 * shared(issue.title) + shared(issue.body) }))
    .sort((a, b) => b.score - a.score)
    .map(({ issue }) => issue);
  return listWithin(
    lines,
    ROOM.issues,
    ({ number, title, body }) => `#${number} ${quoted(title, 150)}: ${quoted(body, 200)}`,
  );
}

export function describeLabels(labels: readonly DescribedLabel[]): string {
  return listWithin(labels, ROOM.labels, ({ name, description }) =>
    description ? `${name}: ${quoted(description, 100)}` : name,
  );
}

function listWithin<T>(items: readonly T[], room: number, describe: (item: T) => string): string {
  const lines: string[] = [];
  let left = room;
  for (const item of items) {
    const line = describe(item);
    left -= line.length + 1;
    if (left < 0) return [...lines, `(${items.length - lines.length} more are left out.)`].join("\n");
    lines.push(line);
  }
  return lines.join("\n") || "None.";
}

function quoted(text: string, length: number): string {
  return JSON.stringify(oneLine(redact(visibleText(text)), length));
}

function wordsOf(text: string): Set<string> {
  return new Set(text.toLowerCase().match(/[\p{L}\p{N}]{3,}/gu));
}
