export const refusal = (type, message) => Object.assign(new Error(message), { type });

export function connection(items, { first, last, after }, view = (item) => item) {
  const start = last ? Math.max(items.length - last, 0) : Number(after ?? 0);
  const page = items.slice(start, start + (first ?? last));
  return {
    totalCount: items.length,
    nodes: () => page.map(view),
    edges: page,
    pageInfo: { hasNextPage: start + page.length < items.length, endCursor: String(start + page.length) },
  };
}

export function checkLengths({ title = "", body = "" }) {
  if (title.length > 256) throw refusal("UNPROCESSABLE", "Title is too long (maximum is 256 characters)");
  if (body.length > 65_536) throw refusal("UNPROCESSABLE", "Body is too long (maximum is 65536 characters)");
}

export function nodeIn(github, id) {
  if (github.nodes.has(id)) return github.nodes.get(id);
  throw refusal("NOT_FOUND", `Could not resolve to a node with the global id of '${id}'.`);
}

/** Runs git in a repository's bare clone. Undefined if it fails. */
export function tryGit(github, repo, ...args) {
  try {
    return repo.bare && github.git(repo.bare, ...args);
  } catch {
    return undefined;
  }
}
