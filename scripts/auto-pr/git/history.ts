import { type Git, splitNul } from "./git.js";

export interface Commit {
  id: string;
  tree: string;
  parents: string[];
  author: { name: string; email: string; date: string };
  message: string;
}

export interface AddedLine {
  path: string;
  text: string;
}

/** Oldest first. */
export async function listCommits(
  git: Git,
  range: readonly string[],
  paths: readonly string[] = [],
): Promise<Commit[]> {
  const format = "--format=%H%n%T%n%P%n%an%n%ae%n%aI%n%B";
  return splitNul(await git.run(["log", "-z", "--reverse", format, ...range, "--", ...paths])).map((entry) => {
    const [id = "", tree = "", parents = "", name = "", email = "", date = "", ...message] = entry.split("\n");
    return { id, tree, parents: parents.split(" "), author: { name, email, date }, message: message.join("\n") };
  });
}

/** Every path that any commit in the range touches, even if a later one undoes it. */
export async function touchedPaths(git: Git, range: readonly string[]): Promise<string[]> {
  return [
    ...new Set(splitNul(await git.run(["log", "-z", "--format=", "--name-only", "--no-renames", ...range, "--"]))),
  ];
}

/** Every line that any commit in the range adds. Attributes cannot hide one by calling its file binary. */
export async function addedLines(
  git: Git,
  range: readonly string[],
  skip: readonly string[] = [],
): Promise<AddedLine[]> {
  const flags = ["-p", "-U0", "--cc", "--format=", "--text", "--no-renames", "--no-ext-diff", "--no-textconv"];
  const excluded = skip.map((path) => `:(exclude,literal)${path}`);
  const patch = await git.run(["log", ...flags, ...range, "--", ...excluded]);
  const lines: AddedLine[] = [];
  let path = "";
  // A merge's hunks have a column for each parent; zero means that we are in a file's header.
  let columns = 0;
  for (const line of patch.split("\n")) {
    if (line.startsWith("diff --")) columns = 0;
    else if (line.startsWith("@@")) columns = line.indexOf(" ") - 1;
    else if (columns === 0 && line.startsWith("+++ ")) path = line.replace(/^\+\+\+ "?b\/|["\t]+$/g, "");
    else if (columns > 0 && line.startsWith("+".repeat(columns))) lines.push({ path, text: line.slice(columns) });
  }
  return lines;
}

/** The files that the range brings with it, with their sizes in bytes. */
export async function newBlobs(git: Git, range: readonly string[]): Promise<{ path: string; size: number }[]> {
  const input = await git.run(["rev-list", "--objects", ...range, "--"]);
  const listing = await git.run(["cat-file", "--batch-check=%(objecttype) %(objectsize) %(rest)"], { input });
  return Array.from(listing.matchAll(/^blob (\d+) (.*)$/gm), ([, size, path = ""]) => ({ path, size: Number(size) }));
}

/** Makes a line of commits on `start`, with the trees, messages and authors of these, and moves HEAD to it. */
export async function remake(git: Git, start: string, commits: readonly Commit[]): Promise<void> {
  const signs = await signsCommits(git);
  let parent = start;
  for (const { tree, author, message } of commits) {
    const env = { GIT_AUTHOR_NAME: author.name, GIT_AUTHOR_EMAIL: author.email, GIT_AUTHOR_DATE: author.date };
    parent = await git.run(["commit-tree", tree, "-p", parent, ...(signs ? ["-S"] : [])], { input: message, env });
  }
  await git.run(["update-ref", "HEAD", parent]);
}

export async function signsCommits(git: Git): Promise<boolean> {
  return (await git.attempt(["config", "--type=bool", "commit.gpgSign"])).stdout.trim() === "true";
}
