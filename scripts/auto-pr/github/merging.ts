import type { Client } from "./client.js";

interface Merge {
  pullRequestId: string;
  /** GitHub refuses if the head is any other commit. */
  expectedHeadOid: string;
}

interface MergeCommit {
  method: string;
  headline: string;
  body: string;
}

export async function mergePullRequest(client: Client, merge: Merge, commit: MergeCommit): Promise<void> {
  const message = commit.method === "rebase" ? {} : { commitHeadline: commit.headline, commitBody: commit.body };
  const input = { ...merge, ...message, mergeMethod: commit.method.toUpperCase() };
  await client.write({ field: "mergePullRequest", input, repeatable: false });
}

export async function enqueuePullRequest(client: Client, merge: Merge): Promise<void> {
  await client.write({ field: "enqueuePullRequest", input: { ...merge }, repeatable: false });
}

export async function dequeuePullRequest(client: Client, id: string): Promise<void> {
  await client.write({ field: "dequeuePullRequest", input: { id }, repeatable: true });
}

export async function closeIssue(client: Client, issueId: string): Promise<void> {
  await client.write({ field: "closeIssue", input: { issueId, stateReason: "COMPLETED" }, repeatable: true });
}
