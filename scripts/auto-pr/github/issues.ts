import { usageProblem } from "../system/problem.js";
import { type Client, queryInPart } from "./client.js";
import { ACTOR, type Actor, COMMENT_FIELDS, type Comment } from "./comments.js";
import { Refusal } from "./faults.js";
import { allNodes, type List, type Page, pageField, repositoryField } from "./pages.js";

export interface IssueRef {
  /** `owner/name` */
  repo: string;
  number: number;
}

export interface Label {
  id: string;
  name: string;
}

export interface Act {
  actor: Actor | null;
  at: string;
}

/** A body, with all that says whose it is. */
export interface IssueText extends IssueRef {
  body: string;
  labellings: (Act & { label: string })[];
  /** Of the title or the body. */
  edits: Act[];
}

export interface GitHubIssue extends IssueText {
  isOpen: boolean;
  wasReopened: boolean;
  labels: Label[];
  id: string;
  title: string;
  author: Actor | null;
  isPrivate: boolean;
  comments: Comment[];
  subIssues: SubIssueCounts;
}

export interface SubIssueCounts {
  total: number;
  completed: number;
}

interface Lists {
  labels: Label;
  comments: Comment;
  timelineItems: { __typename: string; actor: Actor | null; createdAt: string; label?: { name: string } };
  userContentEdits: { editor: Actor | null; editedAt: string };
}

export type TextNode = Pick<IssueNode, "body" | "editor" | "lastEditedAt" | "timelineItems" | "userContentEdits">;

type IssueNode = { [Name in keyof Lists]: Page<Lists[Name]> | null } & {
  __typename: string;
  id: string;
  title: string;
  body: string;
  state: string;
  stateReason: string | null;
  author: Actor | null;
  editor: Actor | null;
  lastEditedAt: string | null;
  subIssuesSummary?: SubIssueCounts;
};

const LISTS: Record<keyof Lists, List> = {
  labels: { fields: "id name" },
  comments: { fields: COMMENT_FIELDS },
  timelineItems: {
    filter: "itemTypes: [LABELED_EVENT, RENAMED_TITLE_EVENT]",
    fields: `__typename ... on LabeledEvent { actor ${ACTOR} createdAt label { name } }
      ... on RenamedTitleEvent { actor ${ACTOR} createdAt }`,
  },
  userContentEdits: { fields: `editor ${ACTOR} editedAt` },
};

export const TEXT_FIELDS = `body editor ${ACTOR} lastEditedAt
  ${pageField("timelineItems", LISTS.timelineItems)} ${pageField("userContentEdits", LISTS.userContentEdits)}`;

const SUB_ISSUE_COUNTS = "subIssuesSummary { total completed }";

/** The clients of servers that have no sub-issues, by `query`, which a client shares with its copies. */
const olderServers = new WeakSet<Client["query"]>();

export function issueId({ repo, number }: IssueRef): string {
  return `${repo}#${number}`;
}

/** The text and the history come in one request, so the text that is judged is the text that is used. */
export async function readIssue(client: Client, ref: IssueRef): Promise<GitHubIssue> {
  const lists = `${pageField("labels", LISTS.labels)} ${pageField("comments", LISTS.comments)}`;
  const fields = `id title state stateReason author ${ACTOR} ${lists} ${TEXT_FIELDS}`;
  const { node, isPrivate } = await withSubIssues(client, (counts) => queryIssue(client, ref, `${fields} ${counts}`));
  return {
    ...(await issueText(client, ref, node)),
    id: node.id,
    title: node.title,
    author: node.author,
    isPrivate,
    isOpen: node.state === "OPEN",
    wasReopened: node.stateReason === "REOPENED",
    labels: await wholeList(client, ref, "labels", node.labels),
    comments: await wholeList(client, ref, "comments", node.comments),
    subIssues: node.subIssuesSummary ?? { total: 0, completed: 0 },
  };
}

/** `read` gets the field that counts sub-issues, or nothing once the server has said that it lacks it. */
export async function withSubIssues<T>(client: Client, read: (counts: string) => Promise<T>): Promise<T> {
  try {
    return await read(olderServers.has(client.query) ? "" : SUB_ISSUE_COUNTS);
  } catch (error) {
    const isLacking = error instanceof Refusal && error.errors.some(({ message }) => /subIssuesSummary/.test(message));
    if (!isLacking) throw error;
    olderServers.add(client.query);
    return read("");
  }
}

export async function issueText(client: Client, ref: IssueRef, node: TextNode): Promise<IssueText> {
  const timeline = await wholeList(client, ref, "timelineItems", node.timelineItems);
  const bodyEdits = await wholeList(client, ref, "userContentEdits", node.userContentEdits);
  return {
    ...ref,
    body: node.body,
    labellings: timeline.flatMap(({ actor, createdAt, label }) =>
      label ? [{ actor, at: createdAt, label: label.name }] : [],
    ),
    edits: [
      ...timeline.filter((item) => !item.label).map(({ actor, createdAt }) => ({ actor, at: createdAt })),
      ...bodyEdits.map(({ editor, editedAt }) => ({ actor: editor, at: editedAt })),
      ...(node.lastEditedAt ? [{ actor: node.editor, at: node.lastEditedAt }] : []),
    ],
  };
}

export function wholeList<Name extends keyof Lists>(
  client: Client,
  ref: IssueRef,
  name: Name,
  first: Page<Lists[Name]> | null,
): Promise<Lists[Name][]> {
  return allNodes(first, async (cursor) => {
    const { node } = await queryIssue(client, ref, pageField(name, LISTS[name], cursor));
    return node[name] as Page<Lists[Name]>;
  });
}

async function queryIssue(
  client: Client,
  ref: IssueRef,
  fields: string,
): Promise<{ node: IssueNode; isPrivate: boolean }> {
  type Answer = { repository: { isPrivate: boolean; issueOrPullRequest: IssueNode | null } | null };
  const query = `query Issue($number: Int!) { ${repositoryField(ref.repo)} {
    isPrivate issueOrPullRequest(number: $number) { __typename ... on Issue { ${fields} } }
  } }`;
  const { data, refusal } = await queryInPart<Answer>(client, query, { number: ref.number });
  const node = data.repository?.issueOrPullRequest;
  if (refusal && (node || refusal.errors.some((error) => error.type !== "NOT_FOUND"))) throw refusal;
  if (!data.repository) throw missingRepository(ref.repo);
  if (!node) throw usageProblem(`${ref.repo} has no issue ${ref.number}`, "Check the number, and --repo.");
  if (node.__typename !== "Issue") {
    throw usageProblem(`${issueId(ref)} is a pull request, not an issue`, "Give the number of the issue instead.");
  }
  return { node, isPrivate: data.repository.isPrivate };
}

/** All of the `fields`, or an error: what a partial list lacks would be taken for missing, and created again. */
export async function queryRepository<T>(client: Client, name: string, repo: string, fields: string): Promise<T> {
  const query = `query ${name} { ${repositoryField(repo)} { ${fields} } }`;
  const { data, refusal } = await queryInPart<{ repository: T | null }>(client, query, {});
  if (refusal && (data.repository || refusal.errors.some(({ type }) => type !== "NOT_FOUND"))) throw refusal;
  if (!data.repository) throw missingRepository(repo);
  return data.repository;
}

export async function closeIssue(client: Client, issueId: string): Promise<void> {
  await client.write({ field: "closeIssue", input: { issueId, stateReason: "COMPLETED" }, repeatable: true });
}

export function missingRepository(repo: string): Error {
  return usageProblem(
    `GitHub has no repository ${repo} that the token can see`,
    "Check its name and the token's access.",
  );
}
