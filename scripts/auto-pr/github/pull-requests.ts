import { Problem } from "../system/problem.js";
import type { Client } from "./client.js";
import { ACTOR, type Actor } from "./comments.js";
import { readEach } from "./dependencies.js";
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
  author?: Actor | null;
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

export const PULL_REQUEST_FIELDS = `id number url title body state isDraft closedAt baseRefName headRefName headRefOid isCrossRepository author ${ACTOR}`;

/** The branch's open PR, else its newest. A fork's PR from a branch of the same name is not ours. */
export async function findPullRequest(
  client: Client,
  repo: string,
  branch: string,
): Promise<{ repository: CodeRepository; pullRequest: PullRequest | undefined }> {
  const { repository, pullRequests } = await list(client, repo, `headRefName: ${JSON.stringify(branch)}`);
  const newestFirst = pullRequests.toSorted((a, b) => b.number - a.number);
  const open = newestFirst.filter((each) => each.state === "OPEN");
  // A person may open another from the same branch, to another base.
  const own = open.findLast(({ body }) => body.includes("<!-- auto-pr:body "));
  return { repository, pullRequest: own ?? open[0] ?? newestFirst[0] };
}

export async function readPullRequest(client: Client, repo: string, number: number): Promise<PullRequest | undefined> {
  const [[, node] = []] = await readEach<PullRequest>(
    client,
    [{ repo, number }],
    `... on PullRequest { ${PULL_REQUEST_FIELDS} }`,
  );
  return node?.headRefName && !node.isCrossRepository ? node : undefined;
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
  { body, draft, title = pullRequest.title }: { body: string; draft: boolean; title?: string },
): Promise<void> {
  const write = (field: string, more = {}): Promise<unknown> =>
    client.write({ field, input: { pullRequestId: pullRequest.id, ...more }, repeatable: true });
  // The state goes first: the old body is what says that a draft is ours to make ready.
  if (draft !== pullRequest.isDraft) {
    await write(draft ? "convertPullRequestToDraft" : "markPullRequestReadyForReview").catch((error) => {
      if (!draftsAreUnsupported(error)) throw error;
    });
  }
  const changes = { ...(body !== pullRequest.body && { body }), ...(title !== pullRequest.title && { title }) };
  if (Object.keys(changes).length > 0) await write("updatePullRequest", changes);
}

/** Each name is a login, `name[bot]` or `org/team`. */
export async function requestReviews(client: Client, pullRequestId: string, names: readonly string[]): Promise<void> {
  const [teamSlugs, botLogins, userLogins] = [/\//, /\]$/, /^[\w-]+$/].map((kind) =>
    names.filter((name) => kind.test(name)),
  );
  const input = { pullRequestId, userLogins, teamSlugs, botLogins, union: true };
  await client.write({ field: "requestReviewsByLogin", input, repeatable: true });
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
