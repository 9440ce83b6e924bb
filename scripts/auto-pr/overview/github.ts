// What GitHub adds to the folders: issues that have none yet, why some must wait, and what has been closed or merged.
import type { RepoEntry } from "../config/schema.js";
import { readEach } from "../github/dependencies.js";
import { issueId } from "../github/issues.js";
import { labelledIssues } from "../github/labelled.js";
import { chunks } from "../github/pages.js";
import { openPullRequests } from "../github/pull-requests.js";
import { type GitHub, type Host, type HostedIssue, hostedIssue, issueOfBranch } from "../pipeline/job.js";
import type { Holder } from "../pipeline/sharing.js";
import { findWaits } from "../queue/dependencies.js";
import { exclusion } from "../queue/order.js";
import { oneLine, printable } from "../text/format.js";
import { forPerson, noticeOf } from "./folders.js";
import type { Row } from "./row.js";

/** By the key of the issue's folder. */
export type Sighting = Map<string, Seen>;

interface Seen {
  /** For an issue that may have no folder here. */
  blank?: Row;
  /** What its folder said at the time. */
  before?: Row;
  isLabelled?: boolean;
  /** Why the loop does not start on it. */
  wait?: { reason: string; isStuck?: boolean };
  pullRequest?: { url: string; isDraft: boolean };
  /** The state of the folder's pull request if it has one, else of the issue. */
  state?: "OPEN" | "CLOSED" | "MERGED";
  goOn?: string;
  claim?: Holder & { isOwn: boolean };
}

/** With `shared`, it first updates the folders that other machines have left behind. */
export async function lookAtGitHub(
  host: Host,
  github: GitHub,
  readRows: () => Row[] | Promise<Row[]>,
): Promise<Sighting> {
  const survey = await host.sharing?.survey({ pull: true, signal: host.signal });
  const { client, entries } = github;
  const repos = entries.map(({ repo }) => repo);
  const [{ issues, unreadable }, open, rows] = await Promise.all([
    labelledIssues(client, repos, host.settings.triggerLabel)(),
    openPullRequests(client, github.repo),
    readRows(),
  ]);
  const sighting: Sighting = new Map();
  const see = (key: string, seen: Seen): void => void sighting.set(key, { ...seen, ...sighting.get(key) });
  const issueAt = (repo: string, number: number): HostedIssue =>
    hostedIssue(github, entries.find((entry) => entry.repo === repo) as RepoEntry, number);

  for (const { headRefName, title, url, isDraft } of open) {
    const issue = issueOfBranch(github, entries, headRefName);
    if (issue) see(issue.key, { blank: blankRow(issue, title), pullRequest: { url, isDraft } });
  }
  const labelled = new Set(issues.map(issueId));
  const readable = repos.filter((repo) => !unreadable.some((each) => each.repo === repo));
  // Missing from a list proves nothing, so each of these is asked for by its number.
  const unsure = rows
    .filter(
      ({ id, key, state, repo, pullRequest }) =>
        state !== "done" && readable.includes(repo) && (pullRequest || !labelled.has(id)) && !sighting.has(key),
    )
    .map((row) => {
      const pullRequest = Number(/\d+$/.exec(row.pullRequest ?? "")?.[0]);
      const issue = issueAt(row.repo, Number(row.issue));
      return { issue, ...(pullRequest ? { repo: github.repo, number: pullRequest } : issue) };
    });
  const fields = "... on Issue { issueState: state } ... on PullRequest { state }";
  type Node = Record<"state" | "issueState", Seen["state"]>;
  const [waits] = await Promise.all([
    findWaits(client, issues, issues),
    ...chunks(unsure, 100).map(async (chunk) => {
      for (const [{ issue }, node] of await readEach<Node, (typeof chunk)[number]>(client, chunk, fields)) {
        see(issue.key, { state: node?.state ?? node?.issueState, goOn: `${host.invocation} ${issue.resume}` });
      }
    }),
  ]);
  for (const listed of issues) {
    const issue = issueAt(listed.repo, listed.number);
    const excluded = exclusion(listed, host.settings);
    const refused = !rows.some(({ key }) => key === issue.key) && noticeOf(host, issue.key);
    const wait = excluded
      ? { reason: excluded }
      : (waits.get(issue.id) ?? (refused ? { reason: refused, isStuck: true } : undefined));
    see(issue.key, { blank: blankRow(issue, listed.title), isLabelled: true, wait });
  }
  for (const [key, claim] of survey?.claims ?? []) see(key, { claim });
  for (const before of rows) if (sighting.has(before.key)) see(before.key, { before });
  return sighting;
}

/** The rows may be newer than the sighting, and then what they show of work in progress stands. */
export function withSighting(rows: readonly Row[], sighting: Sighting): Row[] {
  const all = new Map(rows.map((row) => [row.key, row]));
  for (const [key, seen] of sighting) {
    const row = all.get(key) ?? seen.blank;
    if (row)
      all.set(key, {
        ...row,
        title: row.title || (seen.blank?.title ?? ""),
        ...changesTo(row, seen),
        ...claimOf(row, seen),
      });
  }
  return [...all.values()];
}

function changesTo(row: Row, { before, isLabelled, wait, pullRequest, state, goOn }: Seen): Partial<Row> {
  const over = { state: "done", nextStep: null, waitsFor: null, needsPerson: false } as const;
  // What was seen before its pull request opened, such as the label, no longer holds.
  if (row.state === "working" || (row.pullRequest && row.pullRequest !== before?.pullRequest)) return {};
  if (state === "MERGED" && !isLabelled) return over;
  if (state === "CLOSED" && !isLabelled)
    return { ...over, waitsFor: `nothing: ${row.pullRequest ? "its pull request" : "it"} was closed` };
  const link = pullRequest ? { pullRequest: pullRequest.url } : {};
  if (row.state === "paused") return link;
  if (wait)
    return { state: "blocked", waitsFor: oneLine(printable(wait.reason), 300), needsPerson: wait.isStuck === true };
  const again = { state: "queued", pullRequest: null, waitsFor: null, needsPerson: false } as const;
  if (isLabelled && (row.state === "done" || state === "MERGED")) return { ...again, nextStep: "fetch" };
  if (isLabelled && state === "CLOSED") return { ...again, nextStep: row.nextStep ?? "create-pr" };
  if (isLabelled) return link;
  if (pullRequest && !row.pullRequest && row.nextStep === "fetch") {
    const waitsFor = pullRequest.isDraft ? "it is a draft" : "a review";
    return { ...link, state: "pr-open", nextStep: null, waitsFor, needsPerson: pullRequest.isDraft };
  }
  // Somebody has made it a draft. One that the folder called a draft may have been mended since.
  if (pullRequest?.isDraft && row.state === "pr-open" && !row.needsPerson && !before?.needsPerson)
    return { ...link, waitsFor: "it is a draft", needsPerson: true };
  const isLeft = row.state === "queued" && state === "OPEN" && !row.isAskedFor;
  return isLeft ? forPerson(`it has no label; go on with: ${goOn}`) : link;
}

function claimOf(row: Row, { claim }: Seen): Partial<Row> {
  if (!claim) return {};
  const heldBy = claim.isOwn ? `${claim.holder}, this clone` : claim.holder;
  // Whether this clone is working is for its lock to say: a process that died leaves its claim.
  if (claim.isKept || claim.isOwn || row.state === "done") return { heldBy };
  return { heldBy, state: "working", waitsFor: null, needsPerson: false };
}

function blankRow({ id, key, repo, number }: HostedIssue, title: string): Row {
  const nothing = {
    tasks: null,
    costUsd: 0,
    pullRequest: null,
    waitsFor: null,
    needsPerson: false,
    heldBy: null,
    worktree: null,
  };
  return { id, key, repo, issue: number, title: printable(title), state: "queued", nextStep: "fetch", ...nothing };
}
