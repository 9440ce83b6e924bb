import { type Client, queryInPart } from "./client.js";
import { repositoryField } from "./pages.js";

/** For each repository, whether it is private. Undefined for one that the token cannot see. */
export async function arePrivate(client: Client, repos: readonly string[]): Promise<(boolean | undefined)[]> {
  const query = `query Visibility { ${repos.map((repo, i) => `r${i}: ${repositoryField(repo)} { isPrivate }`).join("\n")} }`;
  const { data } = await queryInPart<Record<string, { isPrivate: boolean } | null>>(client, query, {});
  return repos.map((_, i) => data[`r${i}`]?.isPrivate);
}
