// Artifacts are committed after every step, so that a folder can be restored. Nobody wants to read those commits, so
// before a push they are gathered into one.
import { type Commit, listCommits, remake } from "../../git/history.js";
import { headCommit } from "../../git/status.js";
import { withoutArtifacts } from "../evidence/gather.js";
import { issueDirectory, type Job } from "../job.js";
import { messageFor } from "../subject.js";

/** A pull request that is open has had its one commit for them, so they go with its newest change to code. */
export async function gatherArtifacts(job: Job, kept: string, isOpen: boolean): Promise<void> {
  const { git } = job.worktree;
  const line = await codeCommits(job, kept);
  const newest = line?.all.at(-1);
  if (!line || !newest) return;
  const commits = [...line.code];
  const last = commits.at(-1);
  if (isOpen && last) commits.splice(-1, 1, { ...last, tree: newest.tree });
  else if (last?.tree !== newest.tree) {
    const message = await messageFor(job, `chore(auto-pr): add the notes for ${job.issue.id}`);
    commits.push({ ...newest, message });
  }
  if (commits.map(({ tree }) => tree).join() !== line.all.map(({ tree }) => tree).join())
    await remake(git, line.start, commits);
}

/**
 * The commits that `kept` does not lead to, and those of them that change code, with the artifacts as `like` or their
 * start has them. Undefined unless they are a plain line.
 */
export async function codeCommits(
  job: Job,
  kept: string,
  like?: string,
): Promise<{ start: string; all: Commit[]; code: Commit[] } | undefined> {
  const { git } = job.worktree;
  const range = [await headCommit(job.worktree), `^${job.base.ref}`, `^${kept}`];
  const [all, changing] = await Promise.all([
    listCommits(git, range),
    git.run(["rev-list", ...range, "--", `:(exclude,literal)${issueDirectory(job.issue)}`]),
  ]);
  const start = all[0]?.parents[0];
  if (!start || all.some(({ parents }) => parents.length !== 1)) return undefined;
  const code: Commit[] = [];
  for (const commit of all.filter(({ id }) => changing.includes(id))) {
    code.push({ ...commit, tree: (await withoutArtifacts(job, commit.id, like ?? start)).tree });
  }
  return { start, all, code };
}
