import type { Client } from "./client.js";

export interface Actor {
  __typename: string;
  login: string;
}

/** On an issue, a PR or a review thread; or a review's summary. */
export interface Comment {
  id: string;
  author: Actor | null;
  body: string;
  createdAt: string;
  lastEditedAt: string | null;
  editor: Actor | null;
  isMinimized: boolean;
  viewerDidAuthor: boolean;
}

export const ACTOR = "{ __typename login }";
export const COMMENT_FIELDS = `id author ${ACTOR} body createdAt lastEditedAt editor ${ACTOR} isMinimized viewerDidAuthor`;

/** Never sent twice: after a fault, read the comments to see whether it is there. */
export async function addComment(client: Client, subjectId: string, body: string): Promise<Comment> {
  const { commentEdge } = await client.write<{ commentEdge: { node: Comment } }>({
    field: "addComment",
    input: { subjectId, body },
    select: `commentEdge { node { ${COMMENT_FIELDS} } }`,
    repeatable: false,
  });
  return commentEdge.node;
}

export async function updateComment(client: Client, id: string, body: string): Promise<void> {
  await client.write({ field: "updateIssueComment", input: { id, body }, repeatable: true });
}

export async function replyInThread(client: Client, pullRequestReviewThreadId: string, body: string): Promise<void> {
  const input = { pullRequestReviewThreadId, body };
  await client.write({ field: "addPullRequestReviewThreadReply", input, repeatable: false });
}

export interface NewReview {
  commit: string;
  body: string;
  threads: { path: string; line: number; body: string }[];
}

/** It only comments: an agent's opinion neither approves nor blocks. */
export async function addReview(client: Client, pullRequestId: string, review: NewReview): Promise<void> {
  const { commit: commitOID, body, threads } = review;
  const input = { pullRequestId, commitOID, body, threads, event: "COMMENT" };
  await client.write({ field: "addPullRequestReview", input, repeatable: false });
}
