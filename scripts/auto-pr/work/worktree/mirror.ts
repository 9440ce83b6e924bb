// The issue folder's copy in the worktree: where the agent reads artifacts and writes artifacts.
import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArtifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { gitProblem } from "../../git/git.js";
import { headCommit } from "../../git/status.js";
import { LARGEST_TEXT_BYTES, listDirectory, readTextFile } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { redact } from "../../text/secrets.js";
import { commitsArtifacts, issueDirectory, type Job, sharedFiles } from "../job.js";
import { messageFor } from "../subject.js";

/** Spares git the search for changes when neither the branch nor the artifacts have moved since. */
const lastCommitted = new WeakMap<Job["worktree"], string>();

/** Makes the copy match the folder. Whatever else is in it, such as an artifact that was not accepted, goes. */
export function mirror(job: Job): void {
  const directory = mirrorDirectory(job);
  const names = [...sharedFiles(job.host), FILE.annotations];
  for (const name of listDirectory(directory)) {
    if (name !== ".gitignore" && !names.includes(name)) rmSync(join(directory, name), { recursive: true, force: true });
  }
  mirrorFiles(job, names);
}

/** Returns the files' texts. */
export function mirrorFiles(job: Job, names: readonly string[]): (string | undefined)[] {
  const directory = mirrorDirectory(job);
  return names.map((name) => {
    const path = join(directory, name);
    const original = job.folder.text(name);
    const text = original && redact(original);
    const stat = lstatSync(path, { throwIfNoEntry: false });
    if (stat?.isFile() && stat.size <= LARGEST_TEXT_BYTES && readFileSync(path, "utf8") === text) return text;
    if (stat) rmSync(path, { recursive: true, force: true });
    if (text !== undefined) writeFileSync(path, text);
    return text;
  });
}

/** Without front matter: facts that an agent wrote are not facts. */
export function readArtifact(job: Job, name: string): string | undefined {
  const text = readCopy(job, name);
  return text === undefined ? undefined : parseArtifact(text).body;
}

export function readCopy(job: Job, name: string): string | undefined {
  const path = join(mirrorDirectory(job), name);
  refuseLink(path);
  const text = readTextFile(path, "pause");
  return text && redact(text);
}

/** Commits the named artifacts as the copy has them. Hooks are for code, and do not run. */
export async function commitArtifacts(job: Job, step: string, names = sharedFiles(job.host)): Promise<void> {
  if (!commitsArtifacts(job)) return;
  const { git } = job.worktree;
  const texts = JSON.stringify(mirrorFiles(job, names));
  const state = async (): Promise<string> => `${await headCommit(job.worktree)} ${texts}`;
  if (lastCommitted.get(job.worktree) === (await state())) return;
  const paths = names.map((name) => `${issueDirectory(job.issue)}/${name}`);
  await git.run(["-c", "core.safecrlf=false", "update-index", "--add", "--remove", "--", ...paths]);
  const message = await messageFor(job, `chore(auto-pr): ${step} for ${job.issue.id}`);
  const result = await git.attempt(["commit", "--quiet", "--untracked-files=no", "-m", message]);
  if (!result.ok && !(await git.attempt(["diff", "--cached", "--quiet"])).ok) throw gitProblem("commit", result);
  lastCommitted.set(job.worktree, await state());
}

/** A link anywhere on the way would let the tool read, or overwrite, any file of the operator's. */
export function mirrorDirectory({ worktree, issue }: Job): string {
  let path = worktree.path;
  for (const part of issueDirectory(issue).split("/")) {
    path = join(path, part);
    refuseLink(path);
  }
  mkdirSync(path, { recursive: true });
  const ignore = join(path, ".gitignore");
  refuseLink(ignore);
  if (!lstatSync(ignore, { throwIfNoEntry: false })?.size) writeFileSync(ignore, "*\n");
  return path;
}

function refuseLink(path: string): void {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  throw new Problem("pause", "a symbolic link among the drafts is refused", {
    detail: path,
    remedy: "Read in logs/ how it got there, and remove it.",
  });
}
