// Which review comments have yet to be answered, how the agent's answers are read, and how they are posted.

import { FILE } from "../artifacts/names.js";
import { addComment, type Comment, replyInThread } from "../github/comments.js";
import { lastLines } from "../text/format.js";
import { visibleText } from "../text/hidden.js";
import { unlessPastLimit } from "../text/limits.js";
import { fenced, paragraphs, sectionsOf } from "../text/markdown.js";
import { isOnlyCommand } from "../work/command.js";
import type { Claim, Job } from "../work/job.js";
import { cut } from "../work/pull-request/description.js";
import { isTrusted } from "../work/trust.js";
import { commentsOn, isMarked, marked, type OpenView, ownComments, warnIfRefused } from "../work/view.js";

export interface OpenComment {
  /** The newest comment. */
  last: Comment;
  thread?: string;
  /** For the prompt. */
  text: string;
}

export interface Answer {
  isDone: boolean;
  text: string;
}

/** The rest get the next run. */
const MOST_AT_ONCE = 40;

/** Unresolved threads whose last trusted word has no reply, and the summaries of reviews that do not approve. */
export function openComments({ folder }: Claim, { pullRequest, codeTrust }: OpenView): OpenComment[] {
  const replies = ownComments("reply", commentsOn(pullRequest), codeTrust);
  const rounds = folder.text(FILE.feedback) ?? "";
  const isPersons = (comment: Comment): boolean =>
    isTrusted(comment, codeTrust) && !isMarked(comment) && !isOnlyCommand(comment.body);
  const own = new Set(replies.values());
  const said = (comment: Comment): string =>
    `${own.has(comment) ? "You" : comment.author?.login} wrote:\n\n${wordsOf(comment)}`;

  const threads = pullRequest.threads.flatMap(({ id, isResolved, path, line, comments }) => {
    const last = comments.findLast(isPersons);
    if (isResolved || !last) return [];
    const place = `On ${path}${line ? `:${line}` : " (the line has changed since)"}`;
    const words = comments.filter((comment) => isPersons(comment) || own.has(comment)).map(said);
    return [
      { last, thread: id, text: [place, fenced(lastLines(comments[0]?.diffHunk ?? "", 8)), ...words].join("\n\n") },
    ];
  });
  const summaries = pullRequest.reviews
    .filter((review) => ["COMMENTED", "CHANGES_REQUESTED"].includes(review.state) && isPersons(review))
    .filter(wordsOf)
    .map((last) => ({ last, text: `On the whole pull request, ${said(last)}` }));
  // The rounds on file also cover a reply that GitHub refused.
  return [...threads, ...summaries]
    .filter(({ last }) => !replies.has(last.id) && !rounds.includes(`(${last.id})`))
    .slice(0, MOST_AT_ONCE);
}

/** A comment that cannot be read is answered too, and holds up no other. */
export function wordsOf({ body }: Comment): string {
  return unlessPastLimit(
    () => visibleText(body).trim(),
    (reason) => `[This comment was not read: it ${reason}. Please write it again, shorter.]`,
  );
}

export function areFromBots(comments: readonly OpenComment[]): boolean {
  return comments.every(({ last }) => last.author?.__typename === "Bot");
}

/** Reads `## 2: DONE` and the text below it, by number. */
export function parseAnswers(markdown: string): Map<number, Answer> {
  const sections = sectionsOf(markdown, /^(?:comment |item |#)?(\d{1,4})\W+(done|not done|declined|answered)\b/i);
  return new Map(
    sections.flatMap(({ match: [, number, status = ""], text }) =>
      text ? [[Number(number), { isDone: status.toLowerCase() === "done", text }]] : [],
    ),
  );
}

export interface Reply {
  /** The id of the newest comment that it answers. */
  answers: string;
  /** Undefined for a review's summary. */
  thread?: string;
  /** The first words of the summary, since its reply does not appear below it. */
  about?: string;
  isDone: boolean;
  text: string;
}

export interface Delivery {
  /** The newest commit that changes code. */
  commit: string;
  isRed: boolean;
}

/** Posts those that are not there yet. Whether code changed, and where, is the tool's word and not the agent's. */
export async function postReplies(
  job: Job,
  view: OpenView,
  replies: readonly Reply[],
  delivery?: Delivery,
): Promise<void> {
  const { github, pullRequest, codeTrust } = view;
  const posted = ownComments("reply", commentsOn(pullRequest), codeTrust);
  for (const { answers, thread, about, isDone, text } of replies.filter((each) => !posted.has(each.answers))) {
    const whole = paragraphs(
      about && `> ${cut(about, 300)}`,
      job.disclosure === "withheld"
        ? "The issue is private, so the agent's answer is only in its folder."
        : cut(text, 8000),
      isDone && delivery ? `Changed in ${delivery.commit}.` : "No code was changed for this.",
      isDone && delivery?.isRed && "The check fails on that code; see the description.",
    );
    const body = marked("reply", answers, whole);
    const post = thread ? replyInThread(github.client, thread, body) : addComment(github.client, pullRequest.id, body);
    await warnIfRefused(job, "a reply could not be posted", post);
  }
}
