// All that is said and decided on one pull request.
import type { Client } from "./client.js";
import { ACTOR, type Actor, COMMENT_FIELDS, type Comment } from "./comments.js";
import type { Act, Label } from "./issues.js";
import { allNodes, type List, type Page, pageField } from "./pages.js";
import { PULL_REQUEST_FIELDS, type PullRequest } from "./pull-requests.js";

type Review = Comment & { state: string; commit: { oid: string } | null };

export interface Thread {
  id: string;
  isResolved: boolean;
  path: string;
  /** Null once the line has changed. */
  line: number | null;
  startLine?: number | null;
  originalLine?: number | null;
  originalStartLine?: number | null;
  /** `LEFT` is the old code. */
  diffSide?: string;
  isOutdated?: boolean;
  /** `FILE` or `LINE`. */
  subjectType?: string;
  /** A comment of a review that has not been submitted is `PENDING`. */
  comments: (Comment & { state: string; diffHunk: string; originalCommit?: { oid: string } | null })[];
}

interface Mergeability extends PullRequest {
  mergeable: string;
  mergeStateStatus: string;
  reviewDecision: string | null;
  isMergeQueueEnabled: boolean;
  isInMergeQueue: boolean;
  baseRef: { target: { oid: string } | null } | null;
}

export interface Conversation extends Mergeability {
  /** When the head commit was made. */
  committedAt: string;
  createdAt: string;
  labels: Label[];
  labellings: (Act & { label: string })[];
  comments: Comment[];
  reviews: Review[];
  threads: Thread[];
}

interface Lists {
  labels: Label;
  timelineItems: { actor: Actor | null; createdAt: string; label: { name: string } };
  comments: Comment;
  reviews: Review;
  reviewThreads: Omit<Thread, "comments"> & { comments: Page<Thread["comments"][number]> };
}

type Node = Mergeability & { createdAt: string } & { [Name in keyof Lists]: Page<Lists[Name]> | null } & {
  commits: Page<{ commit: { committedDate: string } }>;
};

const THREAD_COMMENTS = { fields: `${COMMENT_FIELDS} state diffHunk originalCommit { oid }` };

const LISTS: Record<keyof Lists, List> = {
  labels: { fields: "id name" },
  timelineItems: {
    filter: "itemTypes: [LABELED_EVENT]",
    fields: `... on LabeledEvent { actor ${ACTOR} createdAt label { name } }`,
  },
  comments: { fields: COMMENT_FIELDS },
  reviews: { fields: `${COMMENT_FIELDS} state commit { oid }` },
  reviewThreads: {
    fields: `id isResolved isOutdated subjectType diffSide path line startLine originalLine originalStartLine ${pageField("comments", THREAD_COMMENTS)}`,
  },
};

const FIRST_PAGES = Object.entries(LISTS).map(([name, list]) => pageField(name, list));
const FIELDS = `${PULL_REQUEST_FIELDS} createdAt mergeable mergeStateStatus reviewDecision isMergeQueueEnabled isInMergeQueue
  baseRef { target { oid } } commits(last: 1) { nodes { commit { committedDate } } } ${FIRST_PAGES.join("\n")}`;

export async function readConversation(client: Client, id: string): Promise<Conversation> {
  const read = async <T>(nodeId: string, type: string, fields: string): Promise<T> => {
    const query = `query Conversation($id: ID!) { node(id: $id) { ... on ${type} { ${fields} } } }`;
    return (await client.query<{ node: T }>(query, { id: nodeId })).node;
  };
  const node = await read<Node>(id, "PullRequest", FIELDS);
  const whole = <Name extends keyof Lists>(name: Name): Promise<Lists[Name][]> =>
    allNodes(node[name] as Page<Lists[Name]> | null, async (cursor) => {
      return (await read<Node>(id, "PullRequest", pageField(name, LISTS[name], cursor)))[name] as Page<Lists[Name]>;
    });
  const threads: Thread[] = [];
  for (const thread of await whole("reviewThreads")) {
    const comments = await allNodes(thread.comments, async (cursor) => {
      const field = pageField("comments", THREAD_COMMENTS, cursor);
      return (await read<typeof thread>(thread.id, "PullRequestReviewThread", field)).comments;
    });
    threads.push({ ...thread, comments: comments.filter(({ state }) => state !== "PENDING") });
  }
  return {
    ...node,
    committedAt: node.commits.nodes?.[0]?.commit.committedDate ?? "",
    labels: await whole("labels"),
    labellings: (await whole("timelineItems")).map(({ actor, createdAt, label }) => ({
      actor,
      at: createdAt,
      label: label.name,
    })),
    comments: await whole("comments"),
    reviews: (await whole("reviews")).filter(({ state }) => state !== "PENDING"),
    threads,
  };
}
