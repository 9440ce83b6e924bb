import type { RepoEntry } from "../config/schema.js";
import { areOpen, type ClosingPullRequest, openLinks } from "../github/dependencies.js";
import { type IssueRef, type IssueText, issueId } from "../github/issues.js";
import type { ListedIssue } from "../github/labelled.js";
import { sameName } from "../github/pages.js";
import { normaliseNewlines } from "../text/decode.js";
import { unlessPastLimit } from "../text/limits.js";
import { markdownNodes, plainText } from "../text/markdown.js";
import { type GitHub, type Host, type HostedIssue, hostedIssue, issueOfBranch } from "../work/job.js";
import { trustedTexts } from "../work/trust.js";
import { isNewWork } from "./limit.js";

export interface Wait {
  reason: string;
  /** It will not end by itself. */
  isStuck: boolean;
}

const REFERENCE =
  /(?:([\w-]+\/[\w.-]+))?#(\d{1,9})\b|https?:\/\/[^/\s]+\/([\w-]+\/[\w.-]+)\/(?:issues|pull)\/(\d{1,9})\b/g;
const DEPENDS = new RegExp(String.raw`\bdepends(?: on)?\s*:\s*((?:(?:${REFERENCE.source})(?:[ \t,;&]|and\b)*)+)`, "gi");

/** Reads `depends: #1, acme/api#2` from an issue's body, outside code and quotes. */
export function parseDependencies({ repo, body }: Pick<ListedIssue, "repo" | "body">): IssueRef[] {
  if (!mayDeclare({ body })) return [];
  const prose = markdownNodes(normaliseNewlines(body), (node) => node.type !== "blockquote")
    .flatMap((node) => (node.type === "paragraph" || node.type === "heading" ? [node] : []))
    .map((node) => node.children.map((child) => (child.type === "inlineCode" ? "`" : plainText(child))).join(""));
  return prose
    .flatMap((text) => [...text.matchAll(DEPENDS)])
    .flatMap(([, list = ""]) => [...list.matchAll(REFERENCE)])
    .map(([, short, number, linked, linkedNumber]) => ({
      repo: short ?? linked ?? repo,
      number: Number(number ?? linkedNumber),
    }));
}

function mayDeclare({ body }: { body: string }): boolean {
  return /depends/i.test(body);
}

/**
 * Why each issue that must wait does so, by `issueId`. `open` holds issues that are known to be open. An untrusted body
 * declares nothing, and its issue is refused when its turn comes.
 */
export async function findWaits(
  host: Host,
  github: GitHub,
  issues: readonly ListedIssue[],
  open: readonly IssueRef[],
): Promise<Map<string, Wait>> {
  const { client, entries } = github;
  const keyOf = (ref: IssueRef): string => issueId(ref).toLowerCase();
  const state = new Map<string, boolean | undefined>(open.map((ref) => [keyOf(ref), true]));
  const waits = new Map<string, Wait>();
  const dependenciesOf = (issue: IssueText): IssueRef[] =>
    unlessPastLimit(
      () => parseDependencies(issue),
      (reason) => {
        waits.set(issueId(issue), { reason: `its text ${reason}`, isStuck: true });
        return [];
      },
    );
  const texts = await trustedTexts(client, host.settings, issues.filter(mayDeclare));
  const declared = new Map(texts.map((text) => [keyOf(text), dependenciesOf(text)]));
  const unknown = new Map(
    [...declared.values()].flat().flatMap((ref) => (state.has(keyOf(ref)) ? [] : [[keyOf(ref), ref]])),
  );
  const [links, read] = await Promise.all([openLinks(client, issues), areOpen(client, [...unknown.values()])]);
  for (const [id, isOpen] of read) state.set(id.toLowerCase(), isOpen);

  const graph = new Map<string, string[]>();
  for (const issue of issues) {
    const refs = declared.get(keyOf(issue)) ?? [];
    const blocking = links.get(issueId(issue))?.blockers ?? [];
    for (const ref of blocking) state.set(keyOf(ref), true);
    graph.set(
      keyOf(issue),
      [...new Set([...blocking, ...refs].map(keyOf))].filter((key) => state.get(key) !== false),
    );
  }
  const cycles = findCycles(graph);
  for (const issue of issues) {
    const awaited = graph.get(keyOf(issue)) ?? [];
    const cycle = cycles.get(keyOf(issue));
    const unreadable = awaited.filter((key) => state.get(key) === undefined);
    let reason = `it waits for ${awaited.join(", ")}`;
    if (unreadable.length > 0) reason = `it depends on ${unreadable.join(", ")}, which cannot be found`;
    if (cycle) reason = `it is in a cycle of dependencies: ${cycle.join(" → ")}`;
    if (awaited.length > 0)
      waits.set(issueId(issue), { reason, isStuck: cycle !== undefined || unreadable.length > 0 });
    const hosted = hostedIssue(github, entries.find(({ repo }) => repo === issue.repo) as RepoEntry, issue.number);
    const rival = rivalAmong(links.get(hosted.id)?.closers ?? [], github, hosted);
    if (rival && isNewWork(host, hosted)) {
      const anyway = `${host.invocation} ${hosted.resume}`;
      const reason = `the open pull request ${issueId(rival)} already closes it; to start it anyway, run: ${anyway}`;
      // Anybody can open one from a fork, so a person should see that it holds the issue up.
      waits.set(hosted.id, { reason, isStuck: rival.isCrossRepository });
    }
  }
  return waits;
}

/** Somebody else's pull request for the issue. One in an unrelated repository can name any issue, and changes no code here. */
export function rivalAmong(
  closers: readonly ClosingPullRequest[],
  github: GitHub,
  issue: HostedIssue,
): ClosingPullRequest | undefined {
  const isOwn = ({ repo, isCrossRepository, headRefName }: ClosingPullRequest): boolean =>
    sameName(repo, github.repo) &&
    !isCrossRepository &&
    issueOfBranch(github, github.entries, headRefName)?.id === issue.id;
  if (closers.some(isOwn)) return undefined;
  return closers.find(({ repo }) => sameName(repo, github.repo) || sameName(repo, issue.repo));
}

/** The cycles that one walk of the graph meets, each under all of its members. */
export function findCycles(graph: ReadonlyMap<string, readonly string[]>): Map<string, string[]> {
  const cycles = new Map<string, string[]>();
  const finished = new Set<string>();
  const path = new Set<string>();
  const visit = (key: string): void => {
    if (path.has(key)) {
      const members = [...path].slice([...path].indexOf(key));
      for (const member of members) cycles.set(member, [...members, key]);
    }
    if (path.has(key) || finished.has(key)) return;
    path.add(key);
    for (const next of graph.get(key) ?? []) visit(next);
    path.delete(key);
    finished.add(key);
  };
  for (const key of graph.keys()) visit(key);
  return cycles;
}
