// What trusted people have said on a pull request that has yet to be answered, in words for the agent.

import { FILE } from "../artifacts/names.js";
import type { Comment } from "../github/comments.js";
import type { Thread } from "../github/conversation.js";
import { digest, firstCharacters, lastLines, oneLine } from "../text/format.js";
import { visibleText } from "../text/hidden.js";
import { unlessPastLimit } from "../text/limits.js";
import { fenced, paragraphs, quoted } from "../text/markdown.js";
import { isPleasantry } from "../text/pleasantry.js";
import { isOnlyCommand } from "../work/command.js";
import { unheard } from "../work/issue-text.js";
import type { Claim } from "../work/job.js";
import { readCounts } from "../work/pull-request/record.js";
import { isTrusted } from "../work/trust.js";
import { commentsOn, isMarked, type OpenView, ownComments } from "../work/view.js";
import { AS_WRITTEN } from "./replies.js";

export interface OpenComment extends Pick<Comment, "author"> {
  /** Of the newest comment, as it now reads. */
  id: string;
  thread?: string;
  /** Its first words, where a reply does not appear below it. */
  about?: string;
  /** It is in no thread or review, so nothing on GitHub shows that it stands in the way. */
  isPlain?: boolean;
  /** It says in so many words not to merge. */
  holds?: boolean;
  /** For the prompt. */
  text: string;
}

/** The rest get the next run. */
const MOST_AT_ONCE = 40;
const MOST_EARLIER = 4;

/** A line such as `/retest`, for another program. */
const FOR_OTHERS = /^\s*\/(?!hold|wip|block)[a-z-]+( [\w@/-]+){0,3}\s*$/;

const MEANINGS: Record<string, string> = {
  CHANGES_REQUESTED: "In a review that requests changes",
  COMMENTED: "In a review that only comments",
  DISMISSED: "In a review that a push or a person has since dismissed",
  APPROVED: "In a review that approves, which a push may cost",
};

export function openComments(claim: Claim, view: OpenView): OpenComment[] {
  const { folder } = claim;
  const { pullRequest, codeTrust } = view;
  const replies = ownComments("reply", commentsOn(pullRequest), codeTrust);
  const own = new Set(replies.values());
  // The rounds on file also cover a reply that GitHub refused.
  const [rounds, { silent = [] }] = [folder.text(FILE.feedback) ?? "", readCounts(folder, pullRequest.number)];
  const isAnswered = (id: string): boolean =>
    replies.has(id) || rounds.includes(`(${id})`) || silent.includes(silenceOf(id));
  /** An edit, of the comment or of those before it in its thread, makes it a new one. */
  const idOf = (comment: Comment, thread: readonly Comment[] = [comment]): string => {
    const editedAt = Math.max(
      0,
      ...thread.filter(isPersons).map(({ lastEditedAt }) => Date.parse(lastEditedAt ?? "") || 0),
    );
    const reply = replies.get(comment.id);
    // The first release's replies do not say which version they are to.
    const isOlder = reply && !reply.body.includes(AS_WRITTEN) && Date.parse(reply.createdAt) > editedAt;
    return editedAt === 0 || isOlder ? comment.id : `${comment.id}-${editedAt}`;
  };
  const isPersons = (comment: Comment): boolean =>
    isTrusted(comment, codeTrust) && !isMarked(comment) && !isOnlyCommand(comment.body);
  /** After a question of the agent's, even a thumb is an answer. */
  const says = (comment: Comment, i: number, all: readonly Comment[]): boolean => {
    const isAsked = own.has(all[i - 1] as Comment) && /^[^>].*\?/m.test(all[i - 1]?.body ?? "");
    return isPersons(comment) && (isAsked || !isPleasantry(comment.body));
  };
  const isOpen = (comment: Comment): boolean => !isAnswered(idOf(comment)) && wordsOf(comment) !== "";
  const said = (comment: Comment): string =>
    isPersons(comment) || own.has(comment)
      ? `${own.has(comment) ? "You" : comment.author?.login} wrote:\n\n${wordsOf(comment)}`
      : isTrusted(comment, codeTrust)
        ? ""
        : "[A comment that is not a trusted person's is left out here.]";
  const item = (comment: Comment, ...parts: (string | false)[]): OpenComment => ({
    id: idOf(comment),
    author: comment.author,
    about: oneLine(wordsOf(comment), 120),
    holds: /^\s*\/hold\b|\b(do not|don't|dont) merge\b/i.test(wordsOf(comment)),
    text: paragraphs(...parts),
  });

  const threads = pullRequest.threads.flatMap((thread) => {
    const last = thread.comments.findLast(says);
    // GitHub leaves a thread resolved when somebody comes back to it.
    const isSettled =
      thread.isResolved &&
      !thread.comments.slice(0, thread.comments.indexOf(last as never)).some((each) => own.has(each));
    if (!last || isSettled || !wordsOf(last) || isAnswered(idOf(last, thread.comments))) return [];
    const text = paragraphs(
      placeOf(thread),
      thread.isResolved && "The thread is marked as resolved.",
      ...thread.comments.map(said),
    );
    return [{ id: idOf(last, thread.comments), author: last.author, text, thread: thread.id }];
  });
  const summaries = pullRequest.reviews
    .filter((review, i, all) => review.state in MEANINGS && says(review, i, all) && isOpen(review))
    .filter(({ state, author }) => !["APPROVED", "DISMISSED"].includes(state) || author?.__typename !== "Bot")
    .map((review) =>
      item(
        review,
        `${MEANINGS[review.state]}, at ${review.commit?.oid.slice(0, 7)}, on the whole pull request, ${said(review)}`,
      ),
    );
  // A bot's comments are reports.
  const talk = pullRequest.comments.filter(
    (each) => own.has(each) || (isPersons(each) && each.author?.__typename !== "Bot" && !FOR_OTHERS.test(each.body)),
  );
  const plain = talk.flatMap((comment, i) => {
    if (!says(comment, i, talk) || !isOpen(comment)) return [];
    const earlier = talk
      .slice(Math.max(i - MOST_EARLIER, 0), i)
      .map((each) => quoted(firstCharacters(said(each), 1500)));
    return [
      {
        ...item(
          comment,
          `In the pull request's conversation, ${said(comment)}`,
          earlier.length > 0 && "Before that:",
          ...earlier,
        ),
        isPlain: true,
      },
    ];
  });
  // Without the issue's text there is no plan to revise, so what is added to the issue comes this way.
  const onIssue = (folder.names().has(FILE.issue) ? [] : unheard(claim, view))
    .map((each) => ({ ...each, id: `issue-${each.at}` }))
    .filter(({ id, stranger }) => !stranger && !isAnswered(id))
    .map(({ id, author, isEdit, text }) => ({
      id,
      author,
      isPlain: true,
      about: `${isEdit ? "An edit of" : "A comment on"} the issue`,
      text: `${isEdit ? "The issue now reads" : "On the issue"}:\n\n${text}`,
    }));
  return [...threads, ...summaries, ...plain, ...onIssue].slice(0, MOST_AT_ONCE);
}

export function silenceOf(id: string): string {
  return digest(id).slice(0, 8);
}

/** The hunk ends at the line that the comment is on. */
export function placeOf(thread: Omit<Thread, "id" | "isResolved">): string {
  const { path, subjectType, diffSide, isOutdated, comments } = thread;
  if (subjectType === "FILE") return `On the whole of ${path}`;
  const hasMoved = isOutdated || !thread.line;
  const [end, start] = hasMoved ? [thread.originalLine, thread.originalStartLine] : [thread.line, thread.startLine];
  const lines = !end ? "" : start && start !== end ? `:${start}-${end}` : `:${end}`;
  const commit = comments[0]?.originalCommit?.oid.slice(0, 7) ?? "an earlier commit";
  const notes = [
    diffSide === "LEFT" && "in the old code, which this branch removes or replaces",
    hasMoved && `as it was at ${commit}; the line has changed since`,
  ].filter(Boolean);
  return paragraphs(
    `On ${path}${lines}${notes.length > 0 ? ` (${notes.join("; ")})` : ""}`,
    fenced(lastLines(comments[0]?.diffHunk ?? "", 8 + Math.min((end ?? 0) - (start ?? end ?? 0), 200))),
    comments.some(({ body }) => body.includes("```suggestion")) &&
      "A `suggestion` block is the text that its writer wants in place of exactly those lines. An empty one deletes them.",
  );
}

/** A comment that cannot be read is answered too, and holds up no other. */
function wordsOf({ body }: Comment): string {
  return unlessPastLimit(
    () => visibleText(body).trim(),
    (reason) => `[This comment was not read: it ${reason}. Please write it again, shorter.]`,
  );
}

export function areFromBots(comments: readonly OpenComment[]): boolean {
  return comments.every(({ author }) => author?.__typename === "Bot");
}
