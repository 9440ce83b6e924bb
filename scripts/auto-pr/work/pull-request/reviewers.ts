// Asking `reviewers` to look. Nothing that goes wrong here undoes the pull request.
import { addComment } from "../../github/comments.js";
import { unlessRefused } from "../../github/faults.js";
import { sameName } from "../../github/pages.js";
import { type PullRequest, requestReviews } from "../../github/pull-requests.js";
import { defuseMarkdown } from "../../text/defuse.js";
import { oneLine } from "../../text/format.js";
import { type Claim, note, warn } from "../job.js";
import { newestLabelling } from "../trust.js";
import { marked, ownComments, type View } from "../view.js";

/** With `answered`, only those people are asked, again. Any of them may be in a team that is listed. */
export async function askReviewers(
  claim: Claim,
  view: View,
  pullRequest: PullRequest,
  answered?: readonly string[],
): Promise<void> {
  const { reviewers, triggerLabel } = claim.host.settings;
  const { client } = view.github;
  const labeller = newestLabelling(view.issue, triggerLabel)?.actor;
  const listed = reviewers.flatMap((name) =>
    name !== "labeller" ? [name.replace(/^@/, "")] : labeller?.__typename === "User" ? [labeller.login] : [],
  );
  const wanted =
    answered?.filter((login) => listed.some((name) => name.includes("/") || sameName(name, login))) ?? listed;
  const names = [...new Set(wanted)].filter((name) => !sameName(name, pullRequest.author?.login ?? ""));
  if (!answered && names.length < new Set(wanted).size)
    note(claim, `${pullRequest.author?.login} is not asked for a review, being the pull request's author`);
  const ask = (some: readonly string[]): Promise<string | undefined> =>
    unlessRefused(requestReviews(client, pullRequest.id, some));
  const refusal = names.length > 0 && (await ask(names));
  if (!refusal || answered) return;
  // One name that is wrong has the whole request refused.
  const gaps: string[] = [];
  for (const name of names) {
    const why = names.length > 1 ? await ask([name]) : refusal;
    if (why) gaps.push(`\`${name}\` could not be asked for a review: ${oneLine(why, 200)}`);
  }
  if (gaps.length === 0 || ownComments("ack", view.pullRequest?.comments ?? [], view.codeTrust).has("reviewers"))
    return;
  for (const gap of gaps) warn(claim, gap);
  await unlessRefused(
    addComment(client, pullRequest.id, marked("ack", "reviewers", defuseMarkdown(gaps.join("\n\n")))),
  );
}
