// How the agent's answers are read, and how they are posted.
import { addComment, replyInThread } from "../github/comments.js";
import { paragraphs, sectionsOf } from "../text/markdown.js";
import type { Job } from "../work/job.js";
import { isAtHome } from "../work/pull-request/description.js";
import { cut } from "../work/pull-request/excerpt.js";
import { commentsOn, marked, type OpenView, ownComments, warnIfRefused } from "../work/view.js";

export const AS_WRITTEN = "<!-- auto-pr:as-written -->";

export interface Answer {
  isDone: boolean;
  /** The person wants it to wait. */
  holds?: boolean;
  /** Empty if none is called for. */
  text: string;
}

/** Reads `## 2: DONE` and the text below it, by number. */
export function parseAnswers(markdown: string): Map<number, Answer> {
  const sections = sectionsOf(
    markdown,
    /^(?:comment |item |#)?(\d{1,4})\W+(done|not done|declined|answered|hold|no reply)\b/i,
  );
  return new Map(
    sections.flatMap(({ match: [, number, status = ""], text }) =>
      /no reply/i.test(status)
        ? [[Number(number), { isDone: false, text: "" }]]
        : text
          ? [
              [
                Number(number),
                { isDone: status.toLowerCase() === "done", text, ...(/hold/i.test(status) && { holds: true }) },
              ],
            ]
          : [],
    ),
  );
}

export interface Reply {
  /** The id of the newest comment that it answers. */
  answers: string;
  /** The person who wrote that. */
  to?: string;
  /** Undefined for a review's summary, or a plain comment. */
  thread?: string;
  /** The first words of that, since its reply does not appear below it. */
  about?: string;
  isDone: boolean;
  holds?: boolean;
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
  for (const { answers, thread, about, isDone, holds, text } of replies.filter((each) => !posted.has(each.answers))) {
    const whole = paragraphs(
      about && `> ${cut(about, 300)}`,
      job.disclosure === "withheld"
        ? "The issue is private, so the agent's answer is only in its folder."
        : cut(text, 8000, { links: isAtHome(view) ? "all" : "full" }),
      isDone && delivery ? `Changed in ${delivery.commit}.` : "No code was changed for this.",
      isDone && delivery?.isRed && "The check fails on that code; see the description.",
      holds && "auto-pr will not merge this until somebody says `/auto-pr merge`.",
      AS_WRITTEN,
    );
    const body = marked("reply", answers, whole);
    const post = thread ? replyInThread(github.client, thread, body) : addComment(github.client, pullRequest.id, body);
    await warnIfRefused(job, "a reply could not be posted", post);
  }
}
