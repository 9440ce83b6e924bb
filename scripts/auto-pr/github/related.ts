// Other issues than the one that is worked on.
import { type Client, queryInPart } from "./client.js";
import { ACTOR, type Actor, COMMENT_FIELDS, type Comment } from "./comments.js";
import { readEach } from "./dependencies.js";
import {
  type GitHubIssue,
  type IssueRef,
  issueText,
  type SubIssueCounts,
  TEXT_FIELDS,
  type TextNode,
  withSubIssues,
} from "./issues.js";
import { type Page, pageField, repositoryField } from "./pages.js";

export interface SubIssue extends IssueRef {
  isOpen: boolean;
  isPrivate: boolean;
}

/** Undefined if there is none that the token can see. */
export type Related =
  | { kind: "issue"; issue: GitHubIssue; hasMoreComments: boolean }
  | { kind: "pull-request"; mergeCommit?: string }
  | undefined;

type Place = { number: number; closed: boolean; repository: { nameWithOwner: string; isPrivate: boolean } };
type Comments<T> = { totalCount: number; nodes: (T | null)[] | null };
type Node = TextNode &
  Place & {
    __typename: string;
    id: string;
    title: string;
    author: Actor | null;
    comments: Comments<Comment>;
    subIssuesSummary?: SubIssueCounts;
    mergeCommit?: { oid: string } | null;
  };

const PLACE = "number closed repository { nameWithOwner isPrivate }";
export const NEWEST_COMMENTS = 30;

/** Those that the token can see. An issue has at most a hundred. */
export async function readSubIssues(client: Client, { repo, number }: IssueRef): Promise<SubIssue[]> {
  type Answer = { repository: { node: { subIssues: Page<Place> } | null } | null };
  const query = `query SubIssues { ${repositoryField(repo)} {
    node: issueOrPullRequest(number: ${number}) { ... on Issue { ${pageField("subIssues", { fields: PLACE })} } }
  } }`;
  const { data } = await queryInPart<Answer>(client, query, {});
  return (data.repository?.node?.subIssues.nodes ?? []).flatMap((node) => (node ? [placeOf(node)] : []));
}

/** In the order of `refs`. Each issue has its newest comments, and no labels. */
export async function readRelated(client: Client, refs: readonly IssueRef[]): Promise<Related[]> {
  const comments = `comments(last: ${NEWEST_COMMENTS}) { totalCount nodes { ${COMMENT_FIELDS} } }`;
  const fields = (counts: string): string => `__typename ... on PullRequest { mergeCommit { oid } }
    ... on Issue { id title author ${ACTOR} ${PLACE} ${TEXT_FIELDS} ${comments} ${counts} }`;
  const nodes = await withSubIssues(client, (counts) => readEach<Node>(client, refs, fields(counts)));
  return Promise.all(nodes.map(([, node]) => (node ? relatedOf(client, node) : undefined)));
}

/** The issues and their comments as GitHub shows them, which is where private pictures have signed addresses. */
export async function readRendered(client: Client, refs: readonly IssueRef[]): Promise<string> {
  type Rendered = { bodyHTML?: string; comments?: Comments<{ bodyHTML: string }> };
  const fields = "... on Issue { bodyHTML comments(last: 100) { nodes { bodyHTML } } }";
  const nodes = await readEach<Rendered>(client, refs, fields);
  return nodes.flatMap(([, node]) => [node, ...(node?.comments?.nodes ?? [])].map((each) => each?.bodyHTML)).join("\n");
}

async function relatedOf(client: Client, node: Node): Promise<Related> {
  if (node.__typename !== "Issue") return { kind: "pull-request", mergeCommit: node.mergeCommit?.oid };
  const { id, title, author, subIssuesSummary: subIssues = { total: 0, completed: 0 } } = node;
  const place = placeOf(node);
  const comments = (node.comments.nodes ?? []).filter((comment) => comment !== null);
  const text = await issueText(client, place, node);
  const issue = { ...text, ...place, id, title, author, comments, subIssues, labels: [], wasReopened: false };
  return { kind: "issue", issue, hasMoreComments: node.comments.totalCount > NEWEST_COMMENTS };
}

function placeOf({ number, closed, repository }: Place): SubIssue {
  return { repo: repository.nameWithOwner, number, isOpen: !closed, isPrivate: repository.isPrivate };
}
