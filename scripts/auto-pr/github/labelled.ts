import { ISSUE_VERSION, type IssueVersion, issueFingerprint } from "./changes.js";
import { type Client, queryInPart } from "./client.js";
import { type IssueRef, type Label, wholeList } from "./issues.js";
import { allNodes, type Page, pageField, repositoryField } from "./pages.js";

export interface ListedIssue extends IssueRef {
  title: string;
  body: string;
  createdAt: string;
  /** Differs whenever the issue has changed. */
  fingerprint: string;
  labels: string[];
}

interface Listing {
  issues: ListedIssue[];
  /** Repositories that could not be read, each with GitHub's reason. */
  unreadable: { repo: string; reason: string }[];
}

type IssueNode = Omit<ListedIssue, "repo" | "labels" | "fingerprint"> & IssueVersion & { labels: Page<Label> | null };
type RepositoryNode = { label: { name: string } | null; issues: Page<IssueNode> } | null;

/** GitHub charges for a page as if it were full, and the first one is read in every cycle. */
const FIRST_PAGE = 25;
const FIELDS = `number title body createdAt ${ISSUE_VERSION} ${pageField("labels", { fields: "id name", size: 50 })}`;

/** Returns a function that lists the open issues with the label, in all of the repositories at once. */
export function labelledIssues(client: Client, repos: readonly string[], label: string): () => Promise<Listing> {
  // The filter may be case-sensitive, though label names are not.
  const spellings = new Map<string, string>();
  const field = (repo: string, size: number, cursor?: string): string => {
    const name = JSON.stringify(spellings.get(repo) ?? label);
    const filter = `labels: [${name}], states: [OPEN], orderBy: { field: CREATED_AT, direction: ASC }`;
    const issues = pageField("issues", { fields: FIELDS, filter, size }, cursor);
    return `${repositoryField(repo)} { label(name: ${name}) { name } ${issues} }`;
  };
  const page = async (repo: string, cursor?: string): Promise<Page<IssueNode>> => {
    const query = `query Labelled { ${field(repo, 100, cursor)} }`;
    return (await client.query<{ repository: NonNullable<RepositoryNode> }>(query)).repository.issues;
  };

  return async () => {
    const query = `query Labelled { ${repos.map((repo, i) => `r${i}: ${field(repo, FIRST_PAGE)}`).join("\n")} }`;
    const { data, refusal } = await queryInPart<Record<string, RepositoryNode>>(client, query, {});
    const listing: Listing = { issues: [], unreadable: [] };
    for (const [index, repo] of repos.entries()) {
      const found = data[`r${index}`];
      if (!found) {
        const reason = refusal?.errors.find((error) => error.path?.[0] === `r${index}`)?.message;
        listing.unreadable.push({ repo, reason: reason ?? "GitHub gave no reason." });
        continue;
      }
      const isRespelled = found.label && found.label.name !== (spellings.get(repo) ?? label);
      if (found.label) spellings.set(repo, found.label.name);
      for (const node of await allNodes(isRespelled ? await page(repo) : found.issues, (next) => page(repo, next))) {
        const ref = { repo, number: node.number };
        const labels = (await wholeList(client, ref, "labels", node.labels)).map(({ name }) => name);
        listing.issues.push({ ...node, repo, fingerprint: issueFingerprint(node), labels });
      }
    }
    return listing;
  };
}
