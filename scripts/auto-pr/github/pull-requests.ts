import { Problem } from "../system/problem.js";
import type { Client } from "./client.js";
import { Refusal } from "./faults.js";
import { queryRepository } from "./issues.js";
import { allNodes, type Page, pageField } from "./pages.js";

export interface PullRequest {
  id: string;
  number: number;
  url: string;
  title: string;
  body: string;
  state: "OPEN" | "CLOSED" | "MERGED";
  isDraft: boolean;
  closedAt: string | null;
  baseRefName: string;
  headRefName: string;
  headRefOid: string;
  isCrossRepository: boolean;
}

/** The repository that PRs open in. */
export interface CodeRepository {
  id: string;
  nameWithOwner: string;
  url: string;
  isPrivate: boolean;
  defaultBranchRef: { name: string } | null;
}

interface NewPullRequest {
  base: string;
  branch: string;
  title: string;
  body: string;
  draft: boolean;
}

export const PULL_REQUEST_FIELDS =
  "id number url title body state isDraft closedAt baseRefName headRefName headRefOid isCrossRepository";

/** The branch's open PR, else its newest. A fork's PR from a branch of the same name is not ours. */
export async function findPullRequest(
  client: Client,
  repo: string,
  branch: string,
): Promise<{ repository: CodeRepository; pullRequest: PullRequest | undefined }> {
  const { repository, pullRequests } = await list(client, repo, `headRefName: ${JSON.stringify(branch)}`);
  const newestFirst = pullRequests.toSorted((a, b) => b.number - a.number);
  return { repository, pullRequest: newestFirst.find((each) => each.state === "OPEN") ?? newestFirst[0] };
}

export async function openPullRequests(client: Client, repo: string): Promise<PullRequest[]> {
  return (await list(client, repo, "states: [OPEN]")).pullRequests;
}

async function list(
  client: Client,
  repo: string,
  filter: string,
): Promise<{ repository: CodeRepository; pullRequests: PullRequest[] }> {
  const page = (cursor?: string): Promise<CodeRepository & { pullRequests: Page<PullRequest> }> => {
    const list = pageField("pullRequests", { fields: PULL_REQUEST_FIELDS, filter, size: 50 }, cursor);
    const fields = `id nameWithOwner url isPrivate defaultBranchRef { name } ${list}`;
    return queryRepository(client, "PullRequests", repo, fields);
  };
  const { pullRequests: first, ...repository } = await page();
  const all = await allNodes(first, async (cursor) => (await page(cursor)).pullRequests);
  return { repository, pullRequests: all.filter((each) => !each.isCrossRepository) };
}

/** Opens the PR once, even if GitHub makes it and then answers with an error. */
export async function createPullRequest(
  client: Client,
  repository: CodeRepository,
  wanted: NewPullRequest,
): Promise<PullRequest> {
  const { base: baseRefName, branch: headRefName, title, body } = wanted;
  let { draft } = wanted;
  for (let attempt = 1; ; attempt++) {
    try {
      const created = await client.write<{ pullRequest: PullRequest }>({
        field: "createPullRequest",
        input: { repositoryId: repository.id, baseRefName, headRefName, title, body, draft },
        select: `pullRequest { ${PULL_REQUEST_FIELDS} }`,
        repeatable: false,
      });
      return created.pullRequest;
    } catch (error) {
      if (!(error instanceof Problem) || error.details.until) throw error;
      const { pullRequest } = await findPullRequest(client, repository.nameWithOwner, headRefName);
      if (pullRequest?.state === "OPEN") return pullRequest;
      if (draft && draftsAreUnsupported(error)) draft = false;
      else if (error.kind !== "postponed" || attempt >= 3) throw error;
    }
  }
}

export async function updatePullRequest(
  client: Client,
  pullRequest: PullRequest,
  { body, draft }: { body: string; draft: boolean },
): Promise<void> {
  const write = (field: string, more = {}): Promise<unknown> =>
    client.write({ field, input: { pullRequestId: pullRequest.id, ...more }, repeatable: true });
  // The state goes first: the old body is what says that a draft is ours to make ready.
  if (draft !== pullRequest.isDraft) {
    await write(draft ? "convertPullRequestToDraft" : "markPullRequestReadyForReview").catch((error) => {
      if (!draftsAreUnsupported(error)) throw error;
    });
  }
  if (body !== pullRequest.body) await write("updatePullRequest", { body });
}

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

function draftsAreUnsupported(error: unknown): boolean {
  return error instanceof Refusal && error.errors.every(({ message }) => /draft.*not supported/i.test(message));
}
