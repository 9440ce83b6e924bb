// The words of the status comment, and of the comment that announces a pause.
import { z } from "zod";
import { progressOf } from "../artifacts/checklist.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readRuns, totalOf } from "../artifacts/spending.js";
import { CI_IS_RED } from "../follow-up/red-ci.js";
import type { Comment } from "../github/comments.js";
import type { GitHubIssue } from "../github/issues.js";
import { stepsFor } from "../pipeline/steps/index.js";
import { jsonIn, leniently } from "../system/lenient.js";
import { defuseCode } from "../text/defuse.js";
import { digest, firstCharacters, spent } from "../text/format.js";
import { fenced, paragraphs } from "../text/markdown.js";
import { parseCommand } from "../work/command.js";
import type { Claim } from "../work/job.js";
import { cut } from "../work/pull-request/excerpt.js";
import { countsSchema, readCounts, readRecord } from "../work/pull-request/record.js";
import { isTrusted } from "../work/trust.js";
import { commentsOn, isMarked, marked, ownComments, type View } from "../work/view.js";

const ID = /^[\w=-]+$/;

const WITH_NOTES =
  "with notes for the agent after it if you like, or `/auto-pr revise <notes>` to have the plan changed and shown again.";

const PAUSES = {
  plan: {
    file: FILE.plan,
    headline: "The plan is ready for your review.",
    reply: `Reply \`/auto-pr continue\` to approve it, ${WITH_NOTES}`,
  },
  questions: {
    file: FILE.questions,
    headline: "The agent has questions.",
    reply: "Reply `/auto-pr continue <answers>`, or `/auto-pr continue` alone to take the recommendations.",
  },
};

const stateSchema = z.object({
  costUsd: z.number().min(0).optional(),
  paused: z.string().regex(ID).optional(),
  pausedForCi: z.boolean().optional(),
  /** The last commit that the tool pushed or checked. */
  commit: z.string().regex(ID).optional(),
  tally: countsSchema.optional(),
});

/** Only one that this account wrote can be edited. */
export function statusComment(issue: GitHubIssue): (Comment & { state: z.output<typeof stateSchema> }) | undefined {
  const comment = issue.comments.find((each) => each.viewerDidAuthor && each.body.startsWith("<!-- auto-pr:status "));
  return comment && { ...comment, state: stateSchema.safeParse(jsonIn(comment.body.split(" ", 3)[2])).data ?? {} };
}

/** Undefined if the issue is not paused. A `paused.md` that a person made has no id of its own. */
export function pauseId(folder: Folder): string | undefined {
  const paused = folder.read(FILE.paused);
  if (!paused) return undefined;
  const { id } = paused.facts;
  return typeof id === "string" && ID.test(id) ? id : digest(paused.body).slice(0, 12);
}

/** A clone that has taken a pause over has only its id, and the first release's marker does not say what it is for. */
export function isPausedForCi(folder: Folder, { issue, trust }: View): boolean {
  const id = pauseId(folder);
  if (!id) return false;
  const { paused, pausedForCi } = statusComment(issue)?.state ?? {};
  const headline = /^# \S+ (.*)/.exec(folder.read(FILE.paused)?.body ?? "")?.[1];
  const announced = /^`{3,}\w*\r?\n(.*)/m.exec(ownComments("paused", issue.comments, trust).get(id)?.body ?? "")?.[1];
  const isOwn = (line?: string): boolean => line?.startsWith(`paused: ${CI_IS_RED}`) === true;
  const isTakenOver = headline?.startsWith("paused: it was paused in another clone") === true;
  return isOwn(headline) || (isTakenOver && ((paused === id && pausedForCi === true) || isOwn(announced)));
}

/** A stop that another clone or the first release has answered has left this pause as it was. */
export function wasStoppedSince(folder: Folder, { issue, pullRequest, trust, codeTrust }: View): boolean {
  const notice = ownComments("paused", issue.comments, trust).get(pauseId(folder) ?? "");
  const trusted = [
    ...issue.comments.filter((each) => isTrusted(each, trust)),
    ...commentsOn(pullRequest).filter((each) => isTrusted(each, codeTrust)),
  ];
  const since = trusted.filter((each) => notice && each.createdAt >= notice.createdAt && !isMarked(each));
  return since.some(({ body }) => parseCommand(body)?.name === "stop");
}

/** `step` is what is running, if anything is. */
export function statusText(claim: Claim, view: View, step: string | undefined): string {
  const { folder } = claim;
  const names = folder.names();
  const totals = totalOf(readRuns(folder.path));
  const costUsd = Number(totals.costUsd.toFixed(4));
  // A checklist that cannot be read must not keep its pause from being announced.
  const { done = 0, total = 0 } = leniently(() => progressOf(folder.text(FILE.checklist) ?? "")) ?? {};
  const record = readRecord(folder);
  const steps = stepsFor(claim, "issue").flatMap(({ name, leaves: [artifact], isDue }) => {
    if (artifact && names.has(artifact)) return [`✓ ${name}`];
    return artifact && isDue(names) ? [`○ ${name}`] : [];
  });
  const facts = [total > 0 && `${done} of ${total} tasks done`, `${spent(totals)} spent`, record?.url];
  const whole = paragraphs(
    `**auto-pr** ${step ? `is working: \`${step}\`` : restingState(folder, view)}.`,
    names.has(FILE.issue) && steps.join(" · "),
    facts.filter(Boolean).join(" · "),
  );
  const pause = { paused: pauseId(folder), pausedForCi: isPausedForCi(folder, view) || undefined };
  const state = { costUsd, ...pause, commit: record?.commit || undefined, tally: readCounts(folder) };
  return marked("status", JSON.stringify(state), whole);
}

export function pauseText({ folder }: Claim, { issue, repository }: View, id: string): string {
  const { facts, body = "" } = folder.read(FILE.paused) ?? {};
  // Plans and failures quote the code.
  const isWithheld = repository.isPrivate && !issue.isPrivate;
  const about = facts?.source === "plan" || facts?.source === "questions" ? PAUSES[facts.source] : undefined;
  const document = about && folder.read(about.file)?.body;
  // The paths and the command at its end are for the operator's machine.
  const reason = body
    .replace(/^# \S+ /, "")
    .replace(/(?<!\n)\n+`{3,}text\n/, "\n")
    .replace(/\n( {2}(Work|Go on):|`{3,}\n)[\s\S]*/, "");
  const shown = document ? cut(document, 55_000) : fenced(defuseCode(firstCharacters(reason, 8000)));
  const parts = [
    `**${about?.headline ?? "auto-pr has paused."}**`,
    isWithheld ? "The code is private and this issue is not, so the rest is only in the issue's folder." : shown,
    "---",
    about?.reply ?? `Reply \`/auto-pr continue\` to go on, ${WITH_NOTES}`,
  ];
  return marked("paused", id, parts.join("\n\n"));
}

function restingState(folder: Folder, { pullRequest }: View): string {
  const record = readRecord(folder);
  const state = record?.number === pullRequest?.number ? pullRequest?.state : undefined;
  if (state === "MERGED") return "is done: the pull request is merged";
  if (state === "CLOSED") return "has stopped: the pull request was closed";
  if (folder.names().has(FILE.paused)) return "is paused";
  if (record)
    return record.reasons.length > 0 ? "has opened a pull request that is not ready" : "has opened a pull request";
  return "is not working on this at the moment";
}
