// Who may see a repository, and who may write to it.
import { type Client, queryInPart } from "./client.js";
import { Refusal } from "./faults.js";
import { chunks, repositoryField, sameName } from "./pages.js";

type Collaborators = { edges: ({ permission: string; node: { login: string } } | null)[] | null } | null;
type Answer = { repository: (Record<`u${number}`, Collaborators> & { isInOrganization: boolean }) | null };

/** Listed rather than ranked, since GitHub adds roles, and not all new ones can push. */
const CAN_PUSH = ["ADMIN", "MAINTAIN", "WRITE"];

interface Writers {
  logins: string[];
  /** GitHub shows permissions only to a token that can push. */
  unreadable: boolean;
}

/** Which of the accounts have write access to the repository. */
export async function writersAmong(client: Client, repo: string, logins: readonly string[]): Promise<Writers> {
  const writers: Writers = { logins: [], unreadable: false };
  for (const chunk of chunks(logins, 50)) {
    const parts = chunk.map(
      (login, i) =>
        `u${i}: collaborators(login: ${JSON.stringify(login)}, first: 1) { edges { permission node { login } } }`,
    );
    const query = `query Permissions { ${repositoryField(repo)} { isInOrganization ${parts.join("\n")} } }`;
    const { data, refusal } = await queryInPart<Answer>(client, query, {});
    // GraphQL answers for fifty at once, but leaves out access that comes through a team.
    const isComplete = !data.repository?.isInOrganization && !isForbidden(refusal);
    for (const [i, login] of chunk.entries()) {
      const edge = data.repository?.[`u${i}`]?.edges?.find((each) => each && sameName(each.node.login, login));
      if (edge && CAN_PUSH.includes(edge.permission)) writers.logins.push(login);
      else if (!isComplete && !writers.unreadable) {
        const answer = await canPush(client, repo, login);
        if (answer === "unreadable") writers.unreadable = true;
        else if (answer) writers.logins.push(login);
      }
    }
  }
  return writers;
}

async function canPush(client: Client, repo: string, login: string): Promise<boolean | "unreadable"> {
  const path = `/repos/${repo}/collaborators/${encodeURIComponent(login)}/permission`;
  try {
    const { permission = "" } = await client.get<{ permission?: string }>(path);
    return CAN_PUSH.includes(permission.toUpperCase());
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return isForbidden(error) && "unreadable";
  }
}

function isForbidden(refusal: Refusal | undefined): boolean {
  return refusal?.errors.some(({ type }) => type !== "NOT_FOUND") ?? false;
}

/** For each repository, whether it is private. Undefined for one that the token cannot see. */
export async function arePrivate(client: Client, repos: readonly string[]): Promise<(boolean | undefined)[]> {
  const query = `query Visibility { ${repos.map((repo, i) => `r${i}: ${repositoryField(repo)} { isPrivate }`).join("\n")} }`;
  const { data } = await queryInPart<Record<string, { isPrivate: boolean } | null>>(client, query, {});
  return repos.map((_, i) => data[`r${i}`]?.isPrivate);
}
