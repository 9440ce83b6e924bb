// Whole lists of a repository's issues and labels, and adding an issue. Nothing is searched for, since search lags behind.
import { MINUTE, SECOND } from "../system/time.js";
import { firstCharacters } from "../text/format.js";
import type { Client } from "./client.js";
import { ACTOR, type Actor } from "./comments.js";
import { type Label, queryRepository } from "./issues.js";
import { allNodes, type List, type Page, pageField } from "./pages.js";

export interface OpenIssue {
  number: number;
  title: string;
  /** Only its start. */
  body: string;
}

export interface DescribedLabel extends Label {
  description: string;
}

export interface ExistingIssue {
  id: string;
  number: number;
  title: string;
  state: string;
  body: string;
  createdAt: string;
  author: Actor | null;
  viewerDidAuthor: boolean;
  labels: Pick<Page<{ name: string }>, "nodes"> | null;
}

export const EXISTING_FIELDS = `id number title state body createdAt author ${ACTOR} viewerDidAuthor labels(first: 100) { nodes { name } }`;

const BODY_START = 300;
const NEWEST_FIRST = "orderBy: { field: CREATED_AT, direction: DESC }";

/** GitHub allows 80 creations a minute and 500 an hour. The rest is left for the loop, and for the operator's own. */
const LIMITS = [
  { most: 70, withinMs: MINUTE + SECOND },
  { most: 450, withinMs: 60 * MINUTE + SECOND },
];

/** Newest first. */
export async function listOpenIssues(client: Client, repo: string): Promise<OpenIssue[]> {
  const list = { filter: `states: [OPEN] ${NEWEST_FIRST}`, fields: "number title body" };
  return (await readList<OpenIssue>(client, repo, "issues", list)).map((issue) => ({
    ...issue,
    body: firstCharacters(issue.body.replace(/^<!-- auto-pr:.*-->\s*/, ""), BODY_START),
  }));
}

export async function listLabels(client: Client, repo: string): Promise<DescribedLabel[]> {
  const labels = await readList<DescribedLabel>(client, repo, "labels", { fields: "id name description" });
  return labels.map((label) => ({ ...label, description: label.description ?? "" }));
}

/** Open and closed ones, newest first. `newest` is a single page. */
export function listIssues(client: Client, repo: string, extent: "all" | "newest"): Promise<ExistingIssue[]> {
  return readList(client, repo, "issues", { filter: NEWEST_FIRST, fields: EXISTING_FIELDS }, extent);
}

async function readList<T>(client: Client, repo: string, name: string, list: List, extent = "all"): Promise<T[]> {
  const page = async (cursor?: string): Promise<Page<T> | null> => {
    const field = `list: ${pageField(name, list, cursor)}`;
    return (await queryRepository<{ list: Page<T> | null }>(client, "List", repo, field)).list;
  };
  return allNodes(await page(), extent === "all" ? page : async () => null);
}

export type IssueInput = { repositoryId: string; title: string; body: string; labelIds: string[] };

/** Never sent twice: after a fault, list the issues to see whether it is there. */
export async function createIssue(client: Client, input: IssueInput): Promise<ExistingIssue> {
  const write = { field: "createIssue", input, select: `issue { ${EXISTING_FIELDS} }`, repeatable: false };
  return (await client.write<{ issue: ExistingIssue }>(write)).issue;
}

/** The earliest time for one more creation, after those at `times`, which are in order. */
export function nextCreationTime(times: readonly number[]): number {
  return Math.max(...LIMITS.map(({ most, withinMs }) => (times.at(-most) ?? Number.NEGATIVE_INFINITY) + withinMs));
}
