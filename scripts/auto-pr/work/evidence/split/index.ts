// Splits a branch into its code and its tests, so that each can be run against the other's old version.
import { ARTIFACTS_DIRECTORY } from "../../../artifacts/names.js";
import type { Git } from "../../../git/git.js";
import { differences, type Entry, treeWith } from "../../../git/trees.js";
import type { Change, Sides, Version } from "./change.js";
import { readAll } from "./objects.js";
import { isTest } from "./paths.js";
import { judge } from "./rules.js";

export { isTest };

export interface Split {
  /** Tree id: the base's code with the branch's tests. Undefined unless the branch changes code, and adds or changes a test. */
  oldCodeNewTests?: string;
  /** Tree id: the branch's code with the base's tests and definition of the check. Undefined unless they differ. */
  newCodeOldTests?: string;
  /** Whether anything other than tests, the check's definition and prose has changed. */
  changesCode: boolean;
  /** Tests and parts of the check's definition that were changed or removed, and new files that can affect old tests. */
  altered: string[];
  /** Files to which tests were only added. Even those can run code that reaches the old tests. */
  grown: string[];
  /** Ways in which the check asks less than before, or may. `what` is a phrase that follows the path. */
  loosened: { path: string; what: string }[];
}

const PACKAGE = /^(.+)\/(package\.json|pyproject\.toml|Cargo\.toml|go\.mod)$/;

const isFile = (entry?: Entry): entry is Entry => entry?.mode.startsWith("100") ?? false;

/** `base` and `head` are full commit ids. Both trees have the artifacts as `base` has them. */
export async function splitChange(
  git: Git,
  { base, head }: { base: string; head: string },
  check: readonly string[],
): Promise<Split> {
  const all = await differences(git, base, head, []);
  const isArtifact = ({ path }: Change): boolean => path.startsWith(`${ARTIFACTS_DIRECTORY}/`);
  const changed = all.filter((change) => !isArtifact(change));
  if (changed.length === 0) return { changesCode: false, altered: [], grown: [], loosened: [] };

  const blobs = changed.flatMap(({ before, after }) => [before, after].filter(isFile).map(({ id }) => id));
  const packages = changed.flatMap(({ path, before }) =>
    before || isTest(path) ? [] : (PACKAGE.exec(path)?.[1] ?? []),
  );
  const { texts, reach } = await readAll(
    git,
    [...blobs, ...packages.map((path) => `${base}:${path}`)],
    [base, head],
    check,
  );
  const newPackages = packages.filter((path) => texts.get(`${base}:${path}`) === undefined);
  const withText = (entry?: Entry): Version | undefined =>
    entry && { ...entry, text: isFile(entry) ? texts.get(entry.id) : undefined };
  const changes = changed.map(({ path, before, after }) => ({
    path,
    before: withText(before),
    after: withText(after),
    isInNewPackage: newPackages.some((directory) => path.startsWith(`${directory}/`)),
  }));
  const { files, addsTests, changesCode, altered, grown, loosened } = judge(changes, reach);

  const split: Split = { changesCode, altered, grown, loosened };
  if (addsTests && changesCode)
    split.oldCodeNewTests = await treeWith(git, base, await entriesOf(git, files, "oldCode"));
  if (altered.length + grown.length > 0) {
    const artifacts = all.filter(isArtifact).map(({ path, before }) => ({ path, entry: before }));
    split.newCodeOldTests = await treeWith(git, head, [...artifacts, ...(await entriesOf(git, files, "newCode"))]);
  }
  return split;
}

async function entriesOf(git: Git, files: (Change & Sides)[], tree: "oldCode" | "newCode") {
  const entries: { path: string; entry?: Entry }[] = [];
  for (const { path, before, after, [tree]: wanted } of files) {
    const [own, other] = tree === "oldCode" ? [before, after] : [after, before];
    if (wanted === "swap") entries.push({ path, entry: other });
    else if (wanted && isFile(own) && own.text !== undefined) {
      const id = await git.run(["hash-object", "-w", "--no-filters", "--stdin"], { input: wanted.text });
      entries.push({ path, entry: { mode: own.mode, id } });
    }
  }
  return entries;
}
