import { addComment, replyInThread } from "../github/comments.js";
import { unlessRefused } from "../github/faults.js";
import type { Job } from "../work/job.js";
import { cut } from "../work/pull-request/description.js";
import { commentsOn, marked, type OpenView, ownComments } from "../work/view.js";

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
    const paragraphs = [
      about && `> ${cut(about, 300)}`,
      job.disclosure === "withheld"
        ? "The issue is private, so the agent's answer is only in its folder."
        : cut(text, 8000),
      isDone && delivery ? `Changed in ${delivery.commit}.` : "No code was changed for this.",
      isDone && delivery?.isRed && "The check fails on that code; see the description.",
    ];
    const body = marked("reply", answers, paragraphs.filter(Boolean).join("\n\n"));
    const refusal = await unlessRefused(
      thread ? replyInThread(github.client, thread, body) : addComment(github.client, pullRequest.id, body),
    );
    if (refusal) job.host.emit({ kind: "warning", id: job.issue.id, text: `a reply could not be posted: ${refusal}` });
  }
}
