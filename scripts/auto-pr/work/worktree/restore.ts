// Getting an issue's artifacts back from its branch.
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { type Folder, issueFolder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { readTips, workSoFar } from "../../git/branch.js";
import { splitNul } from "../../git/git.js";
import { normaliseNewlines } from "../../text/decode.js";
import { type Claim, issueDirectory, note, privatePath, sharedFiles } from "../job.js";

/** With no folder but a branch, the branch's artifacts become the folder. `add` may put more in before it appears. */
export async function restoreFolder(
  claim: Claim,
  commit: string | undefined,
  add?: (restored: Folder) => void,
): Promise<void> {
  const { host, issue, folder } = claim;
  if (folder.exists()) return;
  const files = await artifactsIn(claim, commit);
  const isRestored = Object.keys(files).length > 0;
  if (!isRestored && !add) return;
  // Built beside the folder and renamed, since a folder that exists, even half made, is never restored.
  const staging = privatePath(host, ".locks", `${issue.key}/restored`);
  rmSync(staging, { recursive: true, force: true });
  issueFolder(staging).accept(files);
  add?.(issueFolder(staging));
  mkdirSync(dirname(folder.path), { recursive: true });
  renameSync(staging, folder.path);
  if (isRestored) note(claim, `restored ${issueDirectory(issue)}/ from the branch`);
}

/**
 * Trying the branch out in the operator's clone makes its artifacts tracked files, and git deletes those on leaving
 * it. That is nobody's wish to have every step paid for again.
 */
export async function restoreAfterCheckout(claim: Claim): Promise<void> {
  const { host, folder, branch } = claim;
  const names = folder.names();
  names.delete(FILE.earlierRounds);
  if (names.size === 0 || sharedFiles(host).some((name) => names.has(name))) return;
  const { git } = host.clone;
  const moves = (await git.attempt(["log", "--walk-reflogs", "--format=%gs", "-n", "1000", "HEAD", "--"])).stdout;
  if (!moves.includes(`checkout: moving from ${branch.name} to `)) return;
  const files = await artifactsIn(claim, workSoFar(await readTips(git, branch)));
  const missing = Object.entries(files).filter(([name]) => !names.has(name));
  if (missing.length === 0) return;
  folder.accept(Object.fromEntries(missing));
  note(claim, "restored the artifacts that git removed when you left the branch");
}

async function artifactsIn({ host, issue }: Claim, commit: string | undefined): Promise<Record<string, string>> {
  const { git } = host.clone;
  const entries = commit ? splitNul(await git.run(["ls-tree", "-z", commit, "--", `${issueDirectory(issue)}/`])) : [];
  const files: Record<string, string> = {};
  for (const entry of entries) {
    // The mode leaves out symbolic links.
    const [, blob, name = ""] = /^100\d+ blob (\w+)\t.*\/([^/]+)$/.exec(entry) ?? [];
    if (blob && [...sharedFiles(host), FILE.annotations].includes(name)) {
      files[name] = normaliseNewlines(`${await git.run(["cat-file", "blob", blob])}\n`);
    }
  }
  return files;
}
