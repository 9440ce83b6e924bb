// One request, of one point, whose answer differs after a label, a comment, an edit, a review, a push or finished CI.
import { type Client, queryInPart } from "./client.js";
import { type IssueRef, issueId } from "./issues.js";
import { repositoryField } from "./pages.js";

/** The open issues or pull requests of a repository that have any of the labels. */
export interface LabelledList {
  repo: string;
  of: "issues" | "pullRequests";
  labels: readonly string[];
}

interface Node {
  number: number;
  updatedAt: string;
  headRefOid?: string;
  commits?: { nodes: ({ commit: { statusCheckRollup: { state: string } | null } } | null)[] | null } | null;
}

type Answer = Record<string, (Record<string, { name?: string } | null> & { found?: Found | null }) | null>;
type Found = Node & { nodes?: (Node | null)[] | null };

/** A second connection inside either list would double the points. */
const FIELDS = {
  issues: "number updatedAt",
  pullRequests: "number updatedAt headRefOid commits(last: 1) { nodes { commit { statusCheckRollup { state } } } }",
};
/** Whatever changes comes to the top, so one page is enough. */
const NEWEST = "states: [OPEN], orderBy: { field: UPDATED_AT, direction: DESC }, first: 100";

/** Returns a function that gives a version, by `issueId`, for all that is in the lists and for `others`. */
export function versionReader(
  client: Client,
  lists: readonly LabelledList[],
): (others: readonly IssueRef[]) => Promise<Map<string, string>> {
  // The filter may be case-sensitive, though label names are not.
  let spellings = lists.map(({ labels }) => labels);
  return async (others) => {
    const fields = [
      ...lists.map(({ of, labels }, i) => {
        const lookups = labels.map((name, j) => `l${j}: label(name: ${JSON.stringify(name)}) { name }`).join(" ");
        return `${lookups} found: ${of}(labels: ${JSON.stringify(spellings[i])}, ${NEWEST}) { nodes { ${FIELDS[of]} } }`;
      }),
      ...others.map(
        ({ number }) => `found: issueOrPullRequest(number: ${number}) { ... on Issue { ${FIELDS.issues} } }`,
      ),
    ];
    const repos = [...lists, ...others].map(({ repo }) => repo);
    const parts = repos.map((repo, i) => `r${i}: ${repositoryField(repo)} { ${fields[i]} }`);
    // A deleted issue, or a token that may not read checks, still leaves the rest.
    const { data } = await queryInPart<Answer>(client, `query Versions { ${parts.join("\n")} }`, {});
    spellings = lists.map(({ labels }, i) => labels.map((name, j) => data[`r${i}`]?.[`l${j}`]?.name ?? name));
    const versions = new Map<string, string>();
    for (const [i, repo] of repos.entries()) {
      const found = data[`r${i}`]?.found;
      for (const node of found?.nodes ?? [found]) {
        if (node?.number) versions.set(issueId({ repo, number: node.number }), versionOf(node));
      }
    }
    return versions;
  };
}

/** CI that has only started changes nothing. */
function versionOf({ updatedAt, headRefOid, commits }: Node): string {
  const state = commits?.nodes?.[0]?.commit.statusCheckRollup?.state;
  return [updatedAt, headRefOid, state === "PENDING" || state === "EXPECTED" ? undefined : state].join();
}
