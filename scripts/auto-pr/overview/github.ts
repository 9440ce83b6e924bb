// What GitHub adds to the folders: issues that have none yet, why some must wait, and what has been closed or merged.

import { FILE } from "../artifacts/names.js";
import type { RepoEntry } from "../config/schema.js";
import { labelledPullRequests } from "../github/changes.js";
import { readEach } from "../github/dependencies.js";
import { issueId } from "../github/issues.js";
import { labelledIssues } from "../github/labelled.js";
import { chunks } from "../github/pages.js";
import { openPullRequests } from "../github/pull-requests.js";
import type { Facts, PullRequestFacts } from "../issue/facts.js";
import { folderFacts } from "../issue/folder-facts.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { findWaits } from "../queue/dependencies.js";
import { isNewWork, limitOf } from "../queue/limit.js";
import { noticeOf } from "../queue/notices.js";
import { exclusion, inOrder } from "../queue/order.js";
import type { Holder } from "../sharing/lease.js";
import { leniently } from "../system/lenient.js";
import { asProblem } from "../system/problem.js";
import { printable, printableLine } from "../text/format.js";
import { folderOf, type GitHub, type Host, type HostedIssue, hostedIssue, issueOfBranch } from "../work/job.js";
import { BLANK, type Row, standingOf } from "./row.js";

/** By the key of the issue's folder. */
export type OnGitHub = Map<string, Seen>;

interface Seen {
  /** For an issue that may have no folder here. */
  blank?: Row;
  /** What its folder said at the time. */
  before?: Row;
  isLabelled?: boolean;
  /** Why the loop does not start on it. */
  wait?: { reason: string; isStuck?: boolean };
  pullRequest?: PullRequestFacts;
  /** The state of the folder's pull request if it has one, else of the issue. */
  state?: "OPEN" | "CLOSED" | "MERGED";
  goOn?: string;
  claim?: Holder;
}

type ReadRows = () => Row[] | Promise<Row[]>;
export type Connect = (signal: AbortSignal) => Promise<GitHub>;

/** Returns what GitHub says, or else why it could not be asked in time. */
export async function askGitHub(
  host: Host,
  connect: Connect,
  ms: number,
  readRows: ReadRows,
): Promise<OnGitHub | string> {
  const deadline = AbortSignal.timeout(ms);
  const signal = AbortSignal.any([host.signal, deadline]);
  return connect(signal)
    .then((github) => lookAtGitHub({ ...host, signal }, github, readRows))
    .catch((error) => (deadline.aborted ? "GitHub does not answer" : asProblem(error).message));
}

/** With `shared`, it first updates the folders that other machines have left behind. */
async function lookAtGitHub(host: Host, github: GitHub, readRows: ReadRows): Promise<OnGitHub> {
  const others = host.settings.shared
    ? await (await import("../sharing/queue.js")).lookAtOthers(host, { pulls: true })
    : undefined;
  const { client, entries } = github;
  const { triggerLabel, maxOpenPullRequests } = host.settings;
  const repos = entries.map(({ repo }) => repo);
  const [{ issues, unreadable }, open, counted, rows] = await Promise.all([
    labelledIssues(client, repos, triggerLabel)(),
    openPullRequests(client, github.repo),
    maxOpenPullRequests ? labelledPullRequests(client, github.repo, [triggerLabel])() : [],
    readRows(),
  ]);
  const onGitHub: OnGitHub = new Map();
  const see = (key: string, seen: Seen): void => void onGitHub.set(key, { ...seen, ...onGitHub.get(key) });
  const issueAt = (repo: string, number: number): HostedIssue =>
    hostedIssue(github, entries.find((entry) => entry.repo === repo) as RepoEntry, number);

  for (const { headRefName, title, state, number, url, isDraft } of open) {
    const issue = issueOfBranch(github, entries, headRefName);
    if (issue) see(issue.key, { blank: blankRow(host, issue, title), pullRequest: { state, number, url, isDraft } });
  }
  const labelled = new Set(issues.map(issueId));
  const readable = repos.filter((repo) => !unreadable.some((each) => each.repo === repo));
  // Missing from a list proves nothing, so each of these is asked for by its number.
  const unsure = rows
    .filter(
      ({ id, key, state, repo, pullRequest }) =>
        state !== "done" && readable.includes(repo) && (pullRequest || !labelled.has(id)) && !onGitHub.has(key),
    )
    .map((row) => {
      const pullRequest = Number(/\d+$/.exec(row.pullRequest ?? "")?.[0]);
      const issue = issueAt(row.repo, Number(row.issue));
      return { issue, ...(pullRequest ? { repo: github.repo, number: pullRequest } : issue) };
    });
  const fields = "... on Issue { issueState: state } ... on PullRequest { state }";
  type Node = Record<"state" | "issueState", Seen["state"]>;
  const [waits] = await Promise.all([
    findWaits(host, github, issues, issues),
    ...chunks(unsure, 100).map(async (chunk) => {
      for (const [{ issue }, node] of await readEach<Node, (typeof chunk)[number]>(client, chunk, fields)) {
        see(issue.key, { state: node?.state ?? node?.issueState, goOn: `${host.invocation} ${issue.resume}` });
      }
    }),
  ]);
  const paused = new Set(rows.flatMap(({ key, facts }) => (facts?.files.has(FILE.paused) ? key : [])));
  const ready = inOrder(issues, host.settings).flatMap((listed) => {
    const issue = issueAt(listed.repo, listed.number);
    const excluded = exclusion(listed, host.settings);
    const refused = !rows.some(({ key }) => key === issue.key) && noticeOf(host, issue.key);
    const wait = excluded
      ? { reason: excluded }
      : (waits.get(issue.id) ?? (refused ? { reason: refused, isStuck: true } : undefined));
    see(issue.key, { blank: blankRow(host, issue, listed.title), isLabelled: true, wait });
    return wait || paused.has(issue.key)
      ? []
      : { issue, isNew: !others?.claims.has(issue.key) && isNewWork(host, issue) };
  });
  const limit = limitOf(host, github, counted, ready);
  for (const item of ready) {
    const reason = limit?.objection(item);
    if (reason) onGitHub.set(item.issue.key, { ...onGitHub.get(item.issue.key), wait: { reason } });
    else limit?.count(item.issue.id);
  }
  for (const [key, claim] of others?.claims ?? []) see(key, { claim });
  for (const before of rows) if (onGitHub.has(before.key)) see(before.key, { before });
  return onGitHub;
}

/** The rows may be newer than what was seen, and then what they show of work in progress stands. */
export function withGitHubSide(host: Host, rows: readonly Row[], onGitHub: OnGitHub): Row[] {
  const all = new Map(rows.map((row) => [row.key, row]));
  for (const [key, seen] of onGitHub) {
    const row = all.get(key) ?? seen.blank;
    if (row)
      all.set(key, {
        ...row,
        title: row.title || (seen.blank?.title ?? ""),
        ...changesTo(host, row, seen),
        ...claimOf(row, seen),
      });
  }
  return [...all.values()];
}

function changesTo(
  host: Host,
  row: Row,
  { before, isLabelled = false, wait, pullRequest: open, state, goOn }: Seen,
): Partial<Row> {
  const { facts } = row;
  // What was seen before its pull request opened, such as the label, no longer holds.
  const isOld = row.state === "working" || (row.pullRequest && row.pullRequest !== before?.pullRequest);
  if (!facts || isOld || !(isLabelled || open || state)) return {};
  const recorded = facts.pullRequest && { ...facts.pullRequest, ...(state && { state }), isRelabelled: isLabelled };
  const issue = { isOpen: state !== "CLOSED" || recorded !== undefined, isLabelled };
  const seen: Facts = { ...facts, trigger: isLabelled ? "labelled" : "changed", issue, pullRequest: open ?? recorded };
  const standing = { ...(open && { pullRequest: open.url }), ...standingOf(host, row, seen, goOn) };
  if (!wait || standing.state === "paused") return standing;
  return {
    ...standing,
    state: "blocked",
    waitsFor: printableLine(wait.reason, 300),
    needsPerson: wait.isStuck === true,
  };
}

function claimOf(row: Row, { claim }: Seen): Partial<Row> {
  if (!claim) return {};
  const heldBy = claim.isOwn ? `${claim.holder}, this clone` : claim.holder;
  // Whether this clone is working is for its lock to say: a process that died leaves its claim.
  if (claim.isKept || claim.isOwn || row.state === "done") return { heldBy };
  return { heldBy, state: "working", waitsFor: null, needsPerson: false };
}

/** For an issue that has no folder here. */
function blankRow(host: Host, { id, key, repo, number }: HostedIssue, title: string): Row {
  const facts = leniently(() => folderFacts(folderOf(host, { key }), stagesFor({ host }, "issue")));
  const standing = { state: "queued", nextStep: "fetch", waitsFor: null, needsPerson: false } as const;
  return { id, key, repo, issue: number, ...BLANK, ...standing, title: printable(title), facts };
}
