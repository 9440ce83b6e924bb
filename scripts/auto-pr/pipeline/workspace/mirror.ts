// The issue folder's copy in the worktree: where the agent reads artifacts and writes drafts.
import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArtifact } from "../../artifacts/facts.js";
import { FILE, SHARED_FILES } from "../../artifacts/names.js";
import { gitProblem } from "../../git/git.js";
import { listDirectory } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { readTextFile } from "../../text/decode.js";
import { redact } from "../../text/secrets.js";
import { issueDirectory, type Job } from "../job.js";

/** Makes the copy match the folder. Whatever else is in it, such as a draft that was not accepted, goes. */
export function mirror(job: Job): void {
  const directory = draftDirectory(job);
  for (const name of listDirectory(directory)) {
    if (name !== ".gitignore") rmSync(join(directory, name), { recursive: true, force: true });
  }
  for (const name of [...SHARED_FILES, FILE.annotations]) mirrorFile(job, name);
}

export function mirrorFile(job: Job, name: string): void {
  const text = job.folder.text(name);
  const path = join(draftDirectory(job), name);
  rmSync(path, { recursive: true, force: true });
  if (text !== undefined) writeFileSync(path, redact(text));
}

/** Without front matter: facts that an agent wrote are not facts. */
export function readDraft(job: Job, name: string): string | undefined {
  const text = readCopy(job, name);
  return text === undefined ? undefined : parseArtifact(text).body;
}

export function readCopy(job: Job, name: string): string | undefined {
  const path = join(draftDirectory(job), name);
  refuseLink(path);
  const text = readTextFile(path, "pause");
  return text && redact(text);
}

/** Commits the named artifacts as the copy has them. Hooks are for code, and do not run. */
export async function commitArtifacts(job: Job, step: string, names: readonly string[] = SHARED_FILES): Promise<void> {
  if (job.disclosure !== "committed") return;
  const { git } = job.worktree;
  for (const name of names) mirrorFile(job, name);
  const paths = names.map((name) => `${issueDirectory(job.issue)}/${name}`);
  await git.run(["-c", "core.safecrlf=false", "update-index", "--add", "--remove", "--", ...paths]);
  const message = `chore(auto-pr): ${step} for ${job.issue.id}`;
  const result = await git.attempt(["commit", "--quiet", "--untracked-files=no", "-m", message]);
  if (!result.ok && !(await git.attempt(["diff", "--cached", "--quiet"])).ok) throw gitProblem("commit", result);
}

/** A link anywhere on the way would let the tool read, or overwrite, any file of the operator's. */
function draftDirectory({ worktree, issue }: Job): string {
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
