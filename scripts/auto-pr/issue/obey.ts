// Commands in comments. Each becomes files in the issue folder, in one go with its entry in `commands.md`, and is then
// acknowledged. The entry stops it from being acted on twice here, and the acknowledgement anywhere.
import type { Changes } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readChecks } from "../github/checks.js";
import { addComment, type Comment } from "../github/comments.js";
import { unlessRefused } from "../github/faults.js";
import { dequeuePullRequest } from "../github/pull-requests.js";
import { goOnFile } from "../pipeline/go-on.js";
import { redact } from "../text/secrets.js";
import { pausedFile, withDirections } from "../work/claim.js";
import { type Command, parseCommand } from "../work/command.js";
import { type Claim, note } from "../work/job.js";
import { counted, readRecord } from "../work/pull-request/record.js";
import { isTrusted } from "../work/trust.js";
import {
  commentsOn,
  isMarked,
  isOpen,
  marked,
  type OpenView,
  ownComments,
  type View,
  warnIfRefused,
} from "../work/view.js";
import { isPausedForCi, pauseId } from "./status-text.js";

export interface CommandComment {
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
export function openCommands(view: View): CommandComment[] {
  const places = [
    { ...view.issue, trust: view.trust },
    ...(isOpen(view)
      ? [{ id: view.pullRequest.id, comments: commentsOn(view.pullRequest), trust: view.codeTrust }]
      : []),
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

export async function obey(claim: Claim, view: View, commands: readonly CommandComment[]): Promise<void> {
  const { folder } = claim;
  for (const request of commands) {
    const { comment, command, subject } = request;
    const entries = folder.text(FILE.commands) ?? "# Commands from GitHub, and the answers\n";
    const heading = `\n## ${comment.id}\n\n`;
    let reply = entries.split(heading)[1]?.split("\n## ")[0]?.trim();
    if (reply === undefined) {
      const [text, changes] = await answer(claim, view, request);
      reply = text;
      folder.accept({ ...changes, [FILE.commands]: `${entries}${heading}${reply}\n` });
      note(claim, command.name === "unread" ? reply : `${comment.author?.login} asked: /auto-pr ${command.name}`);
    }
    if (isOpen(view) && view.pullRequest.isInMergeQueue && (command.name === "stop" || command.name === "revise")) {
      const kept = await unlessRefused(dequeuePullRequest(view.github.client, view.pullRequest.id));
      if (kept) reply += " The pull request could not be taken out of the merge queue; please do that.";
    }
    const body = marked("ack", comment.id, reply);
    await warnIfRefused(claim, "a command could not be acknowledged", addComment(view.github.client, subject, body));
  }
}

/** Or GitHub could merge it while a person's words are being worked on. That is no failure in the queue. */
export async function leaveMergeQueue(claim: Claim, view: View): Promise<void> {
  if (!isOpen(view) || !view.pullRequest.isInMergeQueue) return;
  const { id, number } = view.pullRequest;
  await warnIfRefused(
    claim,
    "it could not be taken out of the merge queue",
    dequeuePullRequest(view.github.client, id),
  );
  claim.folder.accept(counted(claim.folder, number, { enqueued: 0 }));
}

/** The branch has moved on from the commit for which a merge was asked. */
export async function dropMergeRequest({ folder }: Claim, view: OpenView, commit: string): Promise<void> {
  const { github, pullRequest, codeTrust } = view;
  if (!ownComments("ack", pullRequest.comments, codeTrust).has(commit)) {
    const text = `Not merged: the branch has moved on from ${commit}. Say \`/auto-pr merge\` again if you still mean it.`;
    await unlessRefused(addComment(github.client, pullRequest.id, marked("ack", commit, text)));
  }
  folder.accept(counted(folder, pullRequest.number, { merge: undefined }));
}

async function answer(claim: Claim, view: View, { comment, command }: CommandComment): Promise<Answer> {
  const { folder } = claim;
  const isPaused = folder.names().has(FILE.paused);
  if (command.name === "unknown") return [LIST];
  if (command.name === "unread") return [`Any command in that comment was not obeyed: it ${command.reason}.`];
  if ("notes" in command) return resume(claim, view, comment, command);
  if (command.name === "stop") {
    // A pause for red CI would lift by itself, so this one takes its place.
    if (isPaused && !isPausedForCi(folder, view)) return ["It is paused already."];
    const outcome = withDirections(claim, {
      state: "waiting",
      message: `${comment.author?.login} stopped it on GitHub`,
    });
    return ["Stopped. `/auto-pr continue` goes on.", { [FILE.paused]: pausedFile(claim, outcome, comment.id) }];
  }
  if (!isOpen(view)) return [`There is no open pull request to ${command.name}.`];
  const { number, headRefOid: head } = view.pullRequest;
  const later = isPaused ? " First it needs `/auto-pr continue`, since it is paused." : "";
  if (command.name === "refresh") {
    return [`The pull request will be brought onto its base.${later}`, counted(folder, number, { refresh: true })];
  }
  if (!(await wasThereBefore(claim, view, comment))) {
    return [`Not merging: ${head} may be newer than your request. Ask again if you mean that commit.`];
  }
  const conditions = "once it is ready, its checks are green and no review stands against it";
  return [`${head} will be merged ${conditions}.${later}`, counted(folder, number, { merge: head })];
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
  const inspection = name === "revise" ? folder.text(FILE.inspection) : undefined;
  const changes = {
    // Asking for changes approves no protected path, though it lifts the pause.
    ...(inspection !== undefined && { [FILE.inspection]: { consumed: inspection } }),
    ...(paused !== undefined && { [FILE.paused]: { consumed: paused } }),
    ...(notes && { [file]: `${earlier ? `${earlier}\n\n` : ""}${redact(notes)}\n` }),
    [FILE.goOn]: goOnFile(folder, name, `${comment.author?.login} asked on GitHub to ${name}.`),
  };
  if (name === "revise") return ["The plan will be revised, and posted on the issue.", changes];
  if (isAnswer) return [`Going on, with ${notes ? "your answers" : "the recommendations"}.`, changes];
  return [notes ? "Going on, with your notes worked into the plan." : "Going on.", changes];
}

/** A commit's own date does not say when it was pushed. The tool's own record does, and so does the start of CI. */
async function wasThereBefore(
  { folder }: Claim,
  { github, pullRequest }: OpenView,
  { createdAt }: Comment,
): Promise<boolean> {
  const isBefore = (time: string): boolean => Date.parse(time) <= Date.parse(createdAt);
  if (!isBefore(pullRequest.committedAt)) return false;
  if (readRecord(folder)?.commit === pullRequest.headRefOid) return true;
  const { checks } = await readChecks(github.client, github.repo, pullRequest.headRefOid);
  return checks !== "unreadable" && checks.some(({ startedAt }) => isBefore(startedAt));
}

function isAfterPause({ folder }: Claim, { issue, pullRequest, trust }: View, { createdAt }: Comment): boolean {
  const id = pauseId(folder) as string;
  const stop = [...issue.comments, ...commentsOn(pullRequest)].find((each) => each.id === id);
  const notice = stop ?? ownComments("paused", issue.comments, trust).get(id);
  return notice !== undefined && Date.parse(createdAt) >= Date.parse(notice.createdAt);
}
