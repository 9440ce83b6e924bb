import type { Comment } from "../github/comments.js";
import { type GitHubIssue, issueId } from "../github/issues.js";
import { Problem } from "../system/problem.js";
import { LARGEST_TEXT_BYTES } from "../system/text-file.js";
import { normaliseNewlines } from "../text/decode.js";
import { removeHiddenText, removeInvisible } from "../text/hidden.js";
import { redact } from "../text/secrets.js";

export function visibleText(text: string): string {
  return removeHiddenText(normaliseNewlines(text)).trimEnd();
}

/** The content of `initial-ramblings.md`: only what a person reading the issue on GitHub would see. */
export function issueText(issue: GitHubIssue, comments: readonly Comment[]): string {
  const size = comments.reduce((sum, { body }) => sum + Buffer.byteLength(body) + 100, Buffer.byteLength(issue.body));
  if (size > LARGEST_TEXT_BYTES - 4096) {
    throw new Problem("failed", "the issue and its comments are larger than the limit of 2 MiB", {
      remedy: "Hide the comments that are not needed, or open a shorter issue.",
    });
  }
  const parts = [
    `# ${removeInvisible(issue.title).trim()}`,
    `> ${issueId(issue)}`,
    visibleText(issue.body),
    ...comments.map(
      ({ author, createdAt, body }) =>
        `## Comment by ${author?.login}, ${createdAt.slice(0, 10)}\n\n${visibleText(body)}`,
    ),
  ];
  return `${redact(parts.filter(Boolean).join("\n\n")).replaceAll("\0", "")}\n`;
}
