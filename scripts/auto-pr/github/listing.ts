// Whole lists of a repository's issues and labels. They are never searched for, since search lags behind.
import { firstCharacters } from "../text/format.js";
import { type Client, queryInPart } from "./client.js";
import { ACTOR, type Actor } from "./comments.js";
import { type Label, missingRepository } from "./issues.js";
import { allNodes, PAGE_INFO, type Page, repositoryField } from "./pages.js";

export interface OpenIssue {
  number: number;
  title: string;
  /** Only its start. */
  body: string;
}

export interface DescribedLabel extends Label {
  description: string;
}

export interface FiledIssue {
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

export const FILED_FIELDS = `id number title state body createdAt author ${ACTOR} viewerDidAuthor labels(first: 100) { nodes { name } }`;

const BODY_START = 300;
const NEWEST_FIRST = "orderBy: { field: CREATED_AT, direction: DESC }";

/** Newest first. */
export async function listOpenIssues(client: Client, repo: string): Promise<OpenIssue[]> {
  const list = { name: "issues", filter: `states: [OPEN] ${NEWEST_FIRST}`, fields: "number title body" };
  return (await readAll<OpenIssue>(client, repo, list)).map((issue) => ({
    ...issue,
    body: firstCharacters(issue.body.replace(/^<!-- auto-pr:.*-->\s*/, ""), BODY_START),
  }));
}

export async function listLabels(client: Client, repo: string): Promise<DescribedLabel[]> {
  const labels = await readAll<DescribedLabel>(client, repo, { name: "labels", fields: "id name description" });
  return labels.map((label) => ({ ...label, description: label.description ?? "" }));
}

/** Open and closed ones, newest first. `newest` is a single page. */
export async function listIssues(client: Client, repo: string, extent: "all" | "newest"): Promise<FiledIssue[]> {
  const list = { name: "issues", filter: NEWEST_FIRST, fields: FILED_FIELDS };
  if (extent === "all") return readAll(client, repo, list);
  return allNodes(await readPage<FiledIssue>(client, repo, list), async () => null);
}

interface List {
  name: string;
  filter?: string;
  fields: string;
}

async function readAll<T>(client: Client, repo: string, list: List): Promise<T[]> {
  return allNodes(await readPage<T>(client, repo, list), (cursor) => readPage<T>(client, repo, list, cursor));
}

async function readPage<T>(client: Client, repo: string, list: List, cursor?: string): Promise<Page<T> | null> {
  const { name, filter = "", fields } = list;
  const { data, refusal } = await queryInPart<{ repository: { list: Page<T> | null } | null }>(
    client,
    `query List($cursor: String) { ${repositoryField(repo)} {
      list: ${name}(first: 100 after: $cursor ${filter}) { nodes { ${fields} } ${PAGE_INFO} }
    } }`,
    { cursor },
  );
  // Part of a list would pass for the whole, and what is missing from it would be created again.
  if (refusal && (data.repository || refusal.errors.some(({ type }) => type !== "NOT_FOUND"))) throw refusal;
  if (!data.repository) throw missingRepository(repo);
  return data.repository.list;
}
