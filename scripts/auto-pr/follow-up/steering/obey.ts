// Commands in comments. Each becomes files in the issue folder, in one go with its entry in `commands.md`, and is then
// acknowledged. The entry stops it from being acted on twice here, and the acknowledgement anywhere.
import { formatArtifact } from "../../artifacts/facts.js";
import type { Changes } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { addComment, type Comment } from "../../github/comments.js";
import { unlessRefused } from "../../github/faults.js";
import { pausedFile, withDirections } from "../../pipeline/claim.js";
import type { Claim } from "../../pipeline/job.js";
import { isTrusted } from "../../pipeline/trust.js";
import { redact } from "../../text/secrets.js";
import { tallied } from "../tally.js";
import { isMarked, isOpen, marked, ownComments, type View } from "../view.js";
import { type Command, parseCommand } from "./command.js";
import { pauseId } from "./status-text.js";

interface Request {
  comment: Comment;
  command: Command;
  /** The issue or pull request that it was made on. */
  subject: string;
}

type Answer = [reply: string, changes?: Changes];

const LIST = [
  "That is not a command. These are, each at the start of a line:",
  "- `/auto-pr revise <notes>`: change the plan, and show it again",
  "- `/auto-pr continue [notes]`: go on after a pause",
  "- `/auto-pr refresh`: bring the pull request onto its base",
  "- `/auto-pr merge`: merge it once it is green",
  "- `/auto-pr stop`: pause",
].join("\n");

/** Oldest first. */
export function openRequests(view: View): Request[] {
  const places = [
    { ...view.issue, trust: view.trust },
    ...(isOpen(view) ? [{ ...view.pullRequest, trust: view.codeTrust }] : []),
  ];
  return places
    .flatMap(({ id: subject, comments, trust }) => {
      const answered = ownComments("ack", comments, trust);
      return comments.flatMap((comment) => {
        const isNew = isTrusted(comment, trust) && !isMarked(comment) && !answered.has(comment.id);
        const command = isNew && parseCommand(comment.body);
        return command ? [{ comment, command, subject }] : [];
      });
    })
    .sort((a, b) => Date.parse(a.comment.createdAt) - Date.parse(b.comment.createdAt));
}

export async function obey(claim: Claim, view: View): Promise<void> {
  const { host, issue, folder } = claim;
  for (const request of openRequests(view)) {
    const { comment, command, subject } = request;
    const entries = folder.text(FILE.commands) ?? "# Commands from GitHub, and the answers\n";
    const heading = `\n## ${comment.id}\n\n`;
    let reply = entries.split(heading)[1]?.split("\n## ")[0]?.trim();
    if (reply === undefined) {
      const [text, changes] = answer(claim, view, request);
      reply = text;
      folder.accept({ ...changes, [FILE.commands]: `${entries}${heading}${reply}\n` });
      host.emit({ kind: "note", id: issue.id, text: `${comment.author?.login} asked: /auto-pr ${command.name}` });
    }
    const refusal = await unlessRefused(addComment(view.github.client, subject, marked("ack", comment.id, reply)));
    if (refusal) host.emit({ kind: "warning", id: issue.id, text: `a command could not be acknowledged: ${refusal}` });
  }
}

function answer(claim: Claim, view: View, { comment, command }: Request): Answer {
  const { folder } = claim;
  const isPaused = folder.names().has(FILE.paused);
  if (command.name === "unknown") return [LIST];
  if ("notes" in command) return resume(claim, view, comment, command);
  if (command.name === "stop") {
    if (isPaused) return ["It is paused already."];
    const outcome = withDirections(claim, {
      state: "waiting",
      message: `${comment.author?.login} stopped it on GitHub`,
    });
    return ["Stopped. `/auto-pr continue` goes on.", { [FILE.paused]: pausedFile(claim, outcome, comment.id) }];
  }
  if (!isOpen(view)) return [`There is no open pull request to ${command.name}.`];
  const { number, headRefOid: head, committedAt } = view.pullRequest;
  const later = isPaused ? " First it needs `/auto-pr continue`, since it is paused." : "";
  if (command.name === "refresh") {
    return [`The pull request will be brought onto its base.${later}`, tallied(folder, number, { refresh: true })];
  }
  if (Date.parse(committedAt) > Date.parse(comment.createdAt)) {
    return [`Not merging: ${head} is newer than your request. Ask again if you mean that commit.`];
  }
  const conditions = "once it is ready, its checks are green and no review stands against it";
  return [`${head} will be merged ${conditions}.${later}`, tallied(folder, number, { merge: head })];
}

function resume(
  claim: Claim,
  view: View,
  comment: Comment,
  { name, notes }: Extract<Command, { notes: string }>,
): Answer {
  const { folder } = claim;
  const paused = folder.text(FILE.paused);
  if (name === "continue" && paused === undefined && !notes) return ["It is not paused."];
  // Going on approves what the pause is about, which nobody can have read before it was announced.
  if (name === "continue" && paused !== undefined && !isAfterPause(claim, view, comment)) {
    return ["It has paused since you wrote that. Read why, and then say it again."];
  }
  const isAnswer = name === "continue" && folder.names().has(FILE.questions);
  const file = isAnswer ? FILE.answers : FILE.annotations;
  if (notes && !isAnswer && isOpen(view) && !folder.names().has(FILE.plan)) {
    return ["The clone that saw this has no plan for the issue. Write a review on the pull request instead."];
  }
  const earlier = folder.text(file)?.trimEnd();
  const changes = {
    ...(paused !== undefined && { [FILE.paused]: { consumed: paused } }),
    ...(notes && { [file]: `${earlier ? `${earlier}\n\n` : ""}${redact(notes)}\n` }),
    [FILE.goOn]: formatArtifact(`${comment.author?.login} asked on GitHub to ${name}.`, { asked: name === "revise" }),
  };
  if (name === "revise") return ["The plan will be revised, and posted on the issue.", changes];
  if (isAnswer) return [`Going on, with ${notes ? "your answers" : "the recommendations"}.`, changes];
  return [notes ? "Going on, with your notes worked into the plan." : "Going on.", changes];
}

function isAfterPause({ folder }: Claim, { issue, pullRequest, trust }: View, { createdAt }: Comment): boolean {
  const id = pauseId(folder) as string;
  const stop = [...issue.comments, ...(pullRequest?.comments ?? [])].find((each) => each.id === id);
  const notice = stop ?? ownComments("paused", issue.comments, trust).get(id);
  return notice !== undefined && Date.parse(createdAt) >= Date.parse(notice.createdAt);
}
