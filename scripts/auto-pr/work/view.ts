// What GitHub says about an issue and its pull request, and which of it the tool said itself.

import { FILE } from "../artifacts/names.js";
import type { Client } from "../github/client.js";
import type { Comment } from "../github/comments.js";
import { type Conversation, readConversation } from "../github/conversation.js";
import { unlessRefused } from "../github/faults.js";
import { type GitHubIssue, type IssueRef, readIssue } from "../github/issues.js";
import { named } from "../github/pages.js";
import { type CodeRepository, findPullRequest, type PullRequest, readPullRequest } from "../github/pull-requests.js";
import { leniently } from "../system/lenient.js";
import { type Claim, type GitHub, type Host, warn } from "./job.js";
import type { Outcome } from "./outcome.js";
import { actorsOf, isTrusted, newestLabelling, type Trust, trustAmong, writersOf } from "./trust.js";

export interface View {
  github: GitHub;
  issue: GitHubIssue;
  repository: CodeRepository;
  /** The branch's open pull request, else its newest. */
  pullRequest: Conversation | undefined;
  /** In the issue's repository. */
  trust: Trust;
  /** In the pull request's, which may be another. */
  codeTrust: Trust;
}

export type OpenView = View & { pullRequest: Conversation };

type Kind = "status" | "paused" | "ack" | "reply" | "review";

export async function readView(claim: Claim, given: GitHub, ref: IssueRef): Promise<View> {
  const { host, branch } = claim;
  const github = withWriteHook(given, claim);
  const [issue, { repository, pullRequest: found }] = await Promise.all([
    readIssue(github.client, ref),
    findPullRequest(github.client, github.repo, branch.name),
  ]);
  const own = (found?.state !== "OPEN" && (await recordedElsewhere(claim, github, issue, found))) || found;
  const pullRequest = own && (await readConversation(github.client, own.id));
  const view = { github, issue, repository, pullRequest, ...(await readTrust(host, github, issue, pullRequest)) };
  claim.afterLook?.({ isWithheld: isWithheld(view), hasPullRequest: isOpen(view) });
  return view;
}

/** The branch's name may have changed, with `branchPrefix` or the repository's. The folder and the status comment know the number. */
async function recordedElsewhere(
  { host, folder }: Claim,
  { client, repo }: GitHub,
  issue: GitHubIssue,
  found?: PullRequest,
): Promise<PullRequest | undefined> {
  const all = issue.comments.filter(({ body }) => body.startsWith("<!-- auto-pr:status "));
  // Another machine may use another account.
  const others = found ? [] : writersOf(all.filter(({ viewerDidAuthor }) => !viewerDidAuthor));
  const trust = others.length > 0 ? await trustAmong(client, host.settings, issue.repo, others) : undefined;
  const statuses = all.filter(
    (each) => each.viewerDidAuthor || (trust && isTrusted(each, trust)) || (!found && isActions(each)),
  );
  const texts = [leniently(() => folder.text(FILE.pullRequest)), ...statuses.map(({ body }) => body)];
  const number = Math.max(0, ...texts.map((text) => Number(/\/pull\/(\d{1,9})\b/.exec(text ?? "")?.[1] ?? 0)));
  const recorded = number > (found?.number ?? 0) ? await readPullRequest(client, repo, number) : undefined;
  return recorded?.headRefName.endsWith(`/issue-${issue.number}`) ? recorded : undefined;
}

/** Only the repository's own workflows can write as this. */
function isActions({ author }: Comment): boolean {
  return author?.__typename === "Bot" && author.login === "github-actions";
}

export function withWriteHook(github: GitHub, { beforeGitHubWrite: guard }: Claim): GitHub {
  const write: Client["write"] = (what) => github.client.write({ ...what, guard });
  return { ...github, client: { ...github.client, write } };
}

/** For a write that the work can do without. `what` starts the warning. */
export async function warnIfRefused(claim: Claim, what: string, write: Promise<unknown>): Promise<void> {
  const refusal = await unlessRefused(write);
  if (refusal) warn(claim, `${what}: ${refusal}`);
}

/** Cheaper than `readView`: it expects no new pull request, and looks people up only if somebody new has spoken. */
export async function readViewAgain(host: Host, view: View): Promise<View> {
  const { github } = view;
  const [issue, pullRequest] = await Promise.all([
    readIssue(github.client, view.issue),
    isOpen(view) ? readConversation(github.client, view.pullRequest.id) : view.pullRequest,
  ]);
  const fresh = { ...view, issue, pullRequest };
  const known = new Set(speakers(view));
  if (speakers(fresh).every((speaker) => known.has(speaker))) return fresh;
  return { ...fresh, ...(await readTrust(host, github, issue, pullRequest)) };
}

async function readTrust(
  { settings }: Host,
  { client, repo }: GitHub,
  issue: GitHubIssue,
  pullRequest?: Conversation,
): Promise<Pick<View, "trust" | "codeTrust">> {
  const [trust, codeTrust] = await Promise.all([
    trustAmong(client, settings, issue.repo, actorsOf(issue, settings.triggerLabel)),
    trustAmong(client, settings, repo, writersOf(commentsOn(pullRequest))),
  ]);
  return { trust, codeTrust };
}

export function isOpen(view: View): view is OpenView {
  return view.pullRequest?.state === "OPEN";
}

export function isWithheld({ issue, repository }: View): boolean {
  return issue.isPrivate && !repository.isPrivate;
}

/** Taking the trigger label off a pull request means hands off. */
export function isHandsOff({ settings }: Host, { issue, pullRequest }: View): boolean {
  if (!pullRequest || named(issue.labels, settings.triggerLabel)) return false;
  return !named(pullRequest.labels, settings.triggerLabel);
}

/** Whether the PR ended after the issue was last labelled. */
export function isFinal({ host }: Claim, { issue }: View, { state, closedAt }: PullRequest): boolean {
  const labelled = newestLabelling(issue, host.settings.triggerLabel);
  return state !== "OPEN" && (!labelled || Date.parse(labelled.at) < Date.parse(closedAt ?? ""));
}

export function fateOf({ host }: Claim, { state, url }: PullRequest): Outcome {
  const remedy = `To have a new one opened, label the issue ${host.settings.triggerLabel} again.`;
  if (state === "MERGED") return { state: "done", message: `${url} is merged` };
  return { state: "failed", message: `${url} was closed without being merged`, remedy };
}

export function commentsOn(pullRequest: Conversation | undefined): Comment[] {
  if (!pullRequest) return [];
  return [...pullRequest.comments, ...pullRequest.reviews, ...pullRequest.threads.flatMap(({ comments }) => comments)];
}

/** With a personal token the tool and its operator are one account, so each of its comments starts with a marker. */
export function marked(kind: Kind, value: string, text: string): string {
  return `<!-- auto-pr:${kind} ${value} -->\n${text}`;
}

export function isMarked({ body }: Comment): boolean {
  return body.startsWith("<!-- auto-pr:");
}

/** The tool's comments of a kind, by their markers' values. A stranger's copy of a marker counts for nothing. */
export function ownComments(kind: Kind, comments: readonly Comment[], trust: Trust): Map<string, Comment> {
  const marker = new RegExp(`^<!-- auto-pr:${kind} (\\S+) -->`);
  return new Map(
    comments.flatMap((comment) => {
      const value = marker.exec(comment.body)?.[1];
      return value && (comment.viewerDidAuthor || isTrusted(comment, trust)) ? [[value, comment]] : [];
    }),
  );
}

/** By place, since people are looked up only for the place where they have spoken. */
function speakers({ issue, pullRequest }: View): string[] {
  const writers = [issue.comments, commentsOn(pullRequest)].flatMap((comments, place) =>
    writersOf(comments.filter((comment) => !isMarked(comment))).map((actor) => JSON.stringify([place, actor])),
  );
  return [...writers, ...[...issue.edits, ...issue.labellings].map(({ actor }) => JSON.stringify([0, actor]))];
}
