import { type Client, queryInPart } from "./client.js";
import { Refusal } from "./faults.js";
import { type IssueRef, type IssueText, issueId, issueText, TEXT_FIELDS, type TextNode } from "./issues.js";
import { allNodes, chunks, type Page, pageField, repositoryField } from "./pages.js";

export interface ClosingPullRequest extends IssueRef {
  headRefName: string;
  isCrossRepository: boolean;
}

/** What GitHub links to an issue. Only open ones are kept. */
export interface Links {
  blockers: IssueRef[];
  closers: ClosingPullRequest[];
}

type Linked = Omit<ClosingPullRequest, "repo"> & { state: string; repository: { nameWithOwner: string } };
type Answer<T> = Record<string, { node: T | null } | null>;

const LINKED = "number state repository { nameWithOwner }";
const LINKS = {
  blockedBy: { fields: LINKED, size: 50 },
  closedByPullRequestsReferences: { fields: `${LINKED} headRefName isCrossRepository`, size: 10 },
};
type LinkName = keyof typeof LINKS;
type LinksNode = Partial<Record<LinkName, Page<Linked> | null>>;
const LINK_NAMES = Object.keys(LINKS) as LinkName[];

/** By `issueId`. An older server lacks one of the lists or both, and is asked again for the rest. */
export async function openLinks(
  client: Client,
  issues: readonly IssueRef[],
  names = LINK_NAMES,
): Promise<Map<string, Links>> {
  const read = (
    refs: readonly IssueRef[],
    wanted: LinkName[],
    cursor?: string,
  ): Promise<[IssueRef, LinksNode | null][]> =>
    readEach(client, refs, `... on Issue { ${wanted.map((name) => pageField(name, LINKS[name], cursor)).join(" ")} }`);
  const links = new Map<string, Links>();
  try {
    for (const [issue, node] of await read(issues, names)) {
      const open = async (name: LinkName): Promise<ClosingPullRequest[]> => {
        const next = async (cursor: string): Promise<Page<Linked> | null> =>
          (await read([issue], [name], cursor))[0]?.[1]?.[name] ?? null;
        const all = await allNodes(node?.[name] ?? null, next);
        return all.flatMap((each) => (each.state === "OPEN" ? { ...each, repo: each.repository.nameWithOwner } : []));
      };
      const [blockers, closers] = [await open("blockedBy"), await open("closedByPullRequestsReferences")];
      links.set(issueId(issue), { blockers, closers });
    }
  } catch (error) {
    const isLacking = (name: string): boolean =>
      error instanceof Refusal && error.errors.some(({ message }) => message.includes(name));
    if (!LINK_NAMES.some(isLacking)) throw error;
    const rest = names.filter((name) => !isLacking(name));
    if (rest.length > 0 && rest.length < names.length) return openLinks(client, issues, rest);
  }
  return links;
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
