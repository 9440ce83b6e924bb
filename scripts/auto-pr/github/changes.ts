// Cheap looks at many things at once, to tell which of them have changed and need to be read.
import { type Client, queryInPart } from "./client.js";
import { readEach } from "./dependencies.js";
import { type IssueRef, issueId, missingRepository } from "./issues.js";
import { allNodes, PAGE_INFO, type Page, repositoryField } from "./pages.js";

export interface ListedPullRequest {
  id: string;
  number: number;
  headRefName: string;
  isCrossRepository: boolean;
  labels: string[];
  /** Each differs whenever something of its kind has changed. */
  fingerprints: { work: string; merge: string };
}

interface Node extends Omit<ListedPullRequest, "labels" | "fingerprints"> {
  labels: Page<{ name: string }> | null;
  mergeable: string;
  mergeStateStatus: string;
  baseRef: unknown;
  reviewDecision: unknown;
  isInMergeQueue: unknown;
}

/** Only what is flat: a connection inside a connection would cost fifty times as much. */
const FIELDS = `id number headRefName isCrossRepository updatedAt headRefOid isDraft mergeable mergeStateStatus
  reviewDecision isInMergeQueue baseRef { target { oid } }
  labels(first: 100) { nodes { name } ${PAGE_INFO} }
  comments(last: 1) { totalCount }
  reviews(last: 1) { totalCount nodes { state } }
  reviewThreads(last: 100) { nodes { isResolved } }
  commits(last: 1) { nodes { commit { statusCheckRollup { state } } } }`;

/** Returns a function that lists the open PRs that have any of the labels. */
export function labelledPullRequests(
  client: Client,
  repo: string,
  labels: readonly string[],
): () => Promise<ListedPullRequest[]> {
  type Answer = { repository: (Record<string, { name: string } | null> & { pullRequests: Page<Node> }) | null };
  // The filter may be case-sensitive, though label names are not.
  let spellings = [...labels];
  const lookups = labels.map((name, i) => `l${i}: label(name: ${JSON.stringify(name)}) { name }`).join(" ");
  const query = `query Watched($labels: [String!], $cursor: String, $pageSize: Int) { ${repositoryField(repo)} { ${lookups}
    pullRequests(labels: $labels, states: [OPEN], orderBy: { field: CREATED_AT, direction: ASC }, first: $pageSize, after: $cursor) {
      nodes { ${FIELDS} } ${PAGE_INFO}
    }
  } }`;
  const page = async (cursor?: string, mayRespell = true): Promise<Page<Node>> => {
    // A token that may not read checks still gets the rest.
    const { data, refusal } = await queryInPart<Answer>(client, query, { labels: spellings, cursor, pageSize: 50 });
    const { repository } = data;
    if (!repository) throw refusal ?? missingRepository(repo);
    const asked = spellings.join();
    spellings = labels.map((name, i) => repository[`l${i}`]?.name ?? name);
    return mayRespell && asked !== spellings.join() ? page(cursor, false) : repository.pullRequests;
  };
  return async () => (await allNodes(await page(), page)).map(listed);
}

function listed(node: Node): ListedPullRequest {
  const { mergeable, mergeStateStatus, baseRef, reviewDecision, isInMergeQueue, ...rest } = node;
  // These two are UNKNOWN for a while after every push to the base, which changes nothing.
  const isStale = mergeable === "CONFLICTING" || mergeStateStatus === "BEHIND";
  return {
    ...rest,
    labels: (node.labels?.nodes ?? []).flatMap((label) => label?.name ?? []),
    fingerprints: {
      work: JSON.stringify([rest, isStale]),
      merge: JSON.stringify([mergeStateStatus, baseRef, reviewDecision, isInMergeQueue]),
    },
  };
}

export const ISSUE_VERSION = "updatedAt state comments(last: 1) { totalCount }";

export interface IssueVersion {
  updatedAt: string;
  state: string;
  comments: { totalCount: number };
}

export function issueFingerprint({ updatedAt, state, comments }: IssueVersion): string {
  return `${updatedAt} ${state} ${comments.totalCount}`;
}

/** By `issueId`. An issue that cannot be read is left out. */
export async function issueFingerprints(client: Client, refs: readonly IssueRef[]): Promise<Map<string, string>> {
  const nodes = await readEach<IssueVersion>(client, refs, `... on Issue { ${ISSUE_VERSION} }`);
  return new Map(nodes.flatMap(([ref, node]) => (node?.updatedAt ? [[issueId(ref), issueFingerprint(node)]] : [])));
}
