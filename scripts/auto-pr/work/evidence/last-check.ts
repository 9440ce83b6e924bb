// The last check is of exactly the commit that is pushed. Artifacts that would turn it red are taken out of it.

import { FILE } from "../../artifacts/names.js";
import { remake } from "../../git/history.js";
import { headCommit } from "../../git/status.js";
import { type Job, note } from "../job.js";
import { codeCommits } from "../pull-request/commits.js";
import { messageFor } from "../subject.js";
import { baseOf } from "./base.js";
import type { Evidence } from "./evidence.js";
import { evidenceFor, evidenceWithArtifacts, withoutArtifacts } from "./gather.js";

const LEFT_OUT =
  "The check fails on this issue's artifacts, so they stay out of its commits. Delete this to try again.\n";

/** No commit that `kept` leads to is rewritten. */
export async function lastCheck(job: Job, kept = job.base.ref): Promise<Evidence> {
  const whole = await evidenceWithArtifacts(job, await headCommit(job.worktree));
  if (whole) return whole;
  note(job, "the check fails on the artifacts alone, so they stay out of the commits");
  job.folder.accept({ [FILE.leftOut]: LEFT_OUT });
  await takeOutArtifacts(job, kept);
  return evidenceFor(job, await headCommit(job.worktree));
}

async function takeOutArtifacts(job: Job, kept: string): Promise<void> {
  const { git } = job.worktree;
  const head = await headCommit(job.worktree);
  const base = (await baseOf(job, head)).commit;
  const line = await codeCommits(job, kept, base);
  if (line) await remake(git, line.start, line.code);
  // Artifacts in commits that must stay as they are take one more commit.
  await git.run(["read-tree", "--reset", (await withoutArtifacts(job, head, base)).tree]);
  if ((await git.attempt(["diff", "--cached", "--quiet"])).ok) return;
  await git.run(["commit", "--quiet", "-m", await messageFor(job, "chore(auto-pr): take out the artifacts")]);
}
