import { type Client, queryInPart } from "./client.js";
import { Refusal } from "./faults.js";
import { type IssueRef, type IssueText, issueId, issueText, TEXT_FIELDS, type TextNode } from "./issues.js";
import { allNodes, chunks, type Page, pageField, repositoryField } from "./pages.js";

type Blocker = { number: number; state: string; repository: { nameWithOwner: string } };
type Answer<T> = Record<string, { node: T | null } | null>;

const BLOCKERS = { fields: "number state repository { nameWithOwner }", size: 50 };
const blockedBy = (cursor?: string): string => `... on Issue { ${pageField("blockedBy", BLOCKERS, cursor)} }`;

/** The open issues that GitHub says block each issue, by `issueId`. */
export async function openBlockers(client: Client, issues: readonly IssueRef[]): Promise<Map<string, IssueRef[]>> {
  type Node = { blockedBy: Page<Blocker> };
  const blockers = new Map<string, IssueRef[]>();
  try {
    for (const [issue, node] of await readEach<Node>(client, issues, blockedBy())) {
      const all = await allNodes(node?.blockedBy ?? null, async (cursor) => {
        const [next] = await readEach<Node>(client, [issue], blockedBy(cursor));
        return next?.[1]?.blockedBy ?? null;
      });
      const open = all.filter((blocker) => blocker.state === "OPEN");
      blockers.set(
        issueId(issue),
        open.map(({ number, repository }) => ({ repo: repository.nameWithOwner, number })),
      );
    }
  } catch (error) {
    const isOlderServer = error instanceof Refusal && error.errors.some(({ message }) => message.includes("blockedBy"));
    if (!isOlderServer) throw error;
  }
  return blockers;
}

/** Whether each issue or pull request is open, by `issueId`; undefined if it cannot be read. */
export async function areOpen(client: Client, refs: readonly IssueRef[]): Promise<Map<string, boolean | undefined>> {
  const fields = "... on Issue { closed } ... on PullRequest { closed }";
  const nodes = await readEach<{ closed: boolean }>(client, refs, fields);
  return new Map(nodes.map(([ref, node]) => [issueId(ref), node ? !node.closed : undefined]));
}

/** An issue that cannot be read is left out. */
export async function readTexts(client: Client, refs: readonly IssueRef[]): Promise<IssueText[]> {
  const nodes = await readEach<TextNode>(client, refs, `... on Issue { ${TEXT_FIELDS} }`);
  return Promise.all(nodes.flatMap(([ref, node]) => (node ? [issueText(client, ref, node)] : [])));
}

export async function readEach<T, Ref extends IssueRef = IssueRef>(
  client: Client,
  refs: readonly Ref[],
  fields: string,
): Promise<[Ref, T | null][]> {
  const results: [Ref, T | null][] = [];
  for (const chunk of chunks(refs, 100)) {
    const parts = chunk.map(
      (ref, i) =>
        `i${i}: ${repositoryField(ref.repo)} { node: issueOrPullRequest(number: ${ref.number}) { ${fields} } }`,
    );
    const { data } = await queryInPart<Answer<T>>(client, `query Issues { ${parts.join("\n")} }`, {});
    for (const [i, ref] of chunk.entries()) results.push([ref, data[`i${i}`]?.node ?? null]);
  }
  return results;
}
