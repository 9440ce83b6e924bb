export interface Page<T> {
  nodes: (T | null)[] | null;
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

export const PAGE_INFO = "pageInfo { hasNextPage endCursor }";

/** What to read of a list that GitHub gives in pages. */
export interface List {
  fields: string;
  filter?: string;
  size?: number;
}

/** The field for a `Page` of the list: the first, or the one after `cursor`. */
export function pageField(name: string, { fields, filter = "", size = 100 }: List, cursor?: string): string {
  const after = cursor ? `after: ${JSON.stringify(cursor)}` : "";
  return `${name}(first: ${size} ${after} ${filter}) { nodes { ${fields} } ${PAGE_INFO} }`;
}

/** The nodes of `first` and of every page after it. */
export async function allNodes<T>(
  first: Page<T> | null,
  next: (cursor: string) => Promise<Page<T> | null>,
): Promise<T[]> {
  const nodes: T[] = [];
  for (let page = first; page; ) {
    for (const node of page.nodes ?? []) if (node) nodes.push(node);
    const { hasNextPage, endCursor } = page.pageInfo;
    page = hasNextPage && endCursor ? await next(endCursor) : null;
  }
  return nodes;
}

export function chunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** The field for a repository given as `owner/name`. */
export function repositoryField(repo: string): string {
  const [owner, name] = repo.split("/");
  return `repository(owner: ${JSON.stringify(owner)}, name: ${JSON.stringify(name)})`;
}

export function named<T extends { name: string }>(items: readonly T[], name: string): T | undefined {
  return items.find((item) => sameName(item.name, name));
}

/** GitHub ignores case in the names of labels, repositories and accounts. */
export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
