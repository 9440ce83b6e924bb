// An issue's text as the agent gets it, and what trusted people have added or changed since it was taken.
import { formatArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import type { Comment } from "../github/comments.js";
import { type GitHubIssue, issueId } from "../github/issues.js";
import { sameName } from "../github/pages.js";
import { LARGEST_TEXT_BYTES } from "../system/files.js";
import { Problem } from "../system/problem.js";
import { removeInvisible, visibleText } from "../text/hidden.js";
import { reading, unlessPastLimit } from "../text/limits.js";
import { paragraphs } from "../text/markdown.js";
import { isPleasantry } from "../text/pleasantry.js";
import { redact } from "../text/secrets.js";
import type { Claim } from "./job.js";
import { readCounts } from "./pull-request/record.js";
import { newestLabelling, trustedComments } from "./trust.js";
import type { View } from "./view.js";

/** A comment, or the issue's own title and body after an edit. */
export interface Addition extends Pick<Comment, "id" | "author"> {
  at: number;
  text: string;
  isEdit?: boolean;
  /** For a comment that has been edited: all of the comments as they now read. */
  all?: string;
  /** Set for an edit on top of this stranger's, which cannot be taken without that. */
  stranger?: string;
}

/**
 * The content of `initial-ramblings.md`: only what a person reading the issue on GitHub would see. If anything has been
 * said since the label, its facts tell up to when, so that an edit of the file is not taken for something unheard.
 */
export function approvedText(claim: Claim, view: View): string {
  const { issue } = view;
  const comments = approvedComments(claim, view);
  const size = comments.reduce((sum, { body }) => sum + Buffer.byteLength(body) + 100, Buffer.byteLength(issue.body));
  if (size > LARGEST_TEXT_BYTES - 4096) {
    throw new Problem("failed", "the issue and its comments are larger than the limit of 2 MiB", {
      remedy: "Hide the comments that are not needed, or open a shorter issue.",
    });
  }
  const text = `${paragraphs(ownText(issue), ...comments.map(commentText))}\n`;
  const heard = Math.max(0, ...issue.edits.map(({ at }) => Date.parse(at)), ...comments.map(timeOf));
  return heard > firstLabelling(claim, issue) ? formatArtifact(text, { heard, approved: heard }) : text;
}

/** Oldest first. A clone that has only the pull request goes by when that was opened. */
export function unheard(claim: Claim, view: View): Addition[] {
  const { issue, trust, pullRequest } = view;
  const { folder, host } = claim;
  const taken = folder.read(FILE.issue);
  if (!taken && pullRequest?.state !== "OPEN") return [];
  const since = taken
    ? Math.max(Number(taken.facts.heard) || 0, readCounts(folder).heard ?? 0, firstLabelling(claim, issue))
    : Math.max(readCounts(folder).heard ?? 0, Date.parse(pullRequest?.createdAt ?? ""));
  const orUnread = (read: () => string): string =>
    unlessPastLimit(read, (reason) => `[A text on the issue was not read: it ${reason}.]`);
  const labellings = issue.labellings.filter(({ actor }) => trust.has(actor));
  const labelledAt = Date.parse(newestLabelling({ labellings }, host.settings.triggerLabel)?.at ?? "") || 0;
  const approvedAt = Math.max(labelledAt, Number(taken?.facts.approved) || 0);
  const approved = trustedComments(issue, trust, labelledAt);
  const textOf = (comment: Comment): string => orUnread(() => commentText(comment));
  const comments = approved
    .filter((comment) => timeOf(comment) > since && comment.author?.__typename !== "Bot" && !isPleasantry(comment.body))
    .map(
      (comment): Addition => ({
        ...comment,
        at: timeOf(comment),
        text: textOf(comment),
        all: comment.lastEditedAt ? paragraphs(...approved.map(textOf)) : undefined,
      }),
    );

  const edits = issue.edits.map(({ actor, at }) => ({ actor, at: Date.parse(at) })).toSorted((a, b) => a.at - b.at);
  const isApproved = ({ actor, at }: (typeof edits)[number]): boolean => at <= approvedAt || trust.has(actor);
  const [edit, foreign] = [edits.findLast(isApproved), edits.find((each) => !isApproved(each))];
  // Setting the label again approves an edit, and so is when that one is heard.
  const at = Math.max(edit?.at ?? 0, edit && edit.at <= labelledAt ? labelledAt : 0);
  const stranger = foreign && (foreign.actor?.login ?? "an unknown account");
  const isNew = edit !== undefined && at > since && (!stranger || edit.at > approvedAt);
  const edited = isNew
    ? [
        {
          id: `edit-${at}`,
          author: edit.actor,
          at,
          isEdit: true,
          stranger,
          text: stranger ? "" : orUnread(() => ownText(issue)),
        },
      ]
    : [];
  // What is cut off the end of a text leaves the rest of it in the file.
  const isThere = ({ text, isEdit }: Addition): boolean => {
    const body = taken?.body.trim() ?? "";
    const ended = `${body}\n\n## Comment by `;
    return ended[isEdit ? "startsWith" : "includes"](`${text}\n\n## Comment by `);
  };
  return [...edited, ...comments].filter((each) => !isThere(each)).toSorted((a, b) => a.at - b.at);
}

function approvedComments({ host }: Claim, { issue, trust }: View): Comment[] {
  const labelled = newestLabelling(issue, host.settings.triggerLabel);
  // With no label to go by, naming the issue approves it as it stands.
  return trustedComments(issue, trust, labelled ? Date.parse(labelled.at) : Number.POSITIVE_INFINITY);
}

function firstLabelling({ host }: Claim, { labellings }: GitHubIssue): number {
  return Date.parse(labellings.find(({ label }) => sameName(label, host.settings.triggerLabel))?.at ?? "") || 0;
}

function ownText(issue: GitHubIssue): string {
  const body = reading("the issue's text", () => visibleText(issue.body));
  return clean(paragraphs(`# ${removeInvisible(issue.title).trim()}`, `> ${issueId(issue)}`, body));
}

function commentText({ author, createdAt, body }: Comment): string {
  const by = `by ${author?.login}, ${createdAt.slice(0, 10)}`;
  return clean(`## Comment ${by}\n\n${reading(`the comment ${by},`, () => visibleText(body))}`);
}

function clean(text: string): string {
  return redact(text).replaceAll("\0", "").trimEnd();
}

function timeOf({ createdAt, lastEditedAt }: Comment): number {
  return Date.parse(lastEditedAt ?? createdAt);
}
