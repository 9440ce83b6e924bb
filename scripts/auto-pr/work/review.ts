// An agent's review of the code on the branch.
import { type Artifact, formatArtifact } from "../artifacts/facts.js";
import { keepCopy } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { verdictOf } from "../artifacts/verdict.js";
import { headCommit } from "../git/status.js";
import { type Flaw, workForArtifact } from "./agent/work.js";
import { describeCheck, repairCheck } from "./check.js";
import { commitCode } from "./commit.js";
import { type Job, note } from "./job.js";
import { codeDiff, codeFingerprint } from "./worktree/code.js";

const flaw: Flaw = (artifact) => (verdictOf(artifact) ? undefined : "has no verdict, such as `## Verdict: PASS`");

/** Returns false, and pays for nothing, if the code is what the `previous` review has judged. */
export async function askReviewer(
  job: Job,
  previous: Artifact | undefined,
  take: (review: Artifact) => void,
): Promise<boolean> {
  const check = await repairCheck(job);
  const [reviewed, code] = [await headCommit(job.worktree), await codeFingerprint(job.worktree)];
  if (previous?.facts.code === code) return false;
  const situation = {
    "the check": describeCheck(check),
    "the previous review, which has been worked on since": previous?.body,
    "the diff": await codeDiff(job),
  };
  const assignment = { template: "review", writes: true, artifact: FILE.review, reviewed, situation, flaw };
  await workForArtifact(job, assignment, (artifact) =>
    take({ body: artifact.body, facts: { ...artifact.facts, verdict: verdictOf(artifact), code } }),
  );
  await commitCode(job, "fix: make the review's corrections");
  return true;
}

/** Has a `FAIL` looked at once more, after other work has changed the code. */
export async function reviewAgain(job: Job): Promise<void> {
  const { folder } = job;
  const earlier = folder.read(FILE.review);
  if (!earlier || verdictOf(earlier) !== "FAIL") return;
  await askReviewer(job, earlier, ({ body, facts }) => {
    keepCopy(folder, FILE.review);
    folder.accept({ [FILE.review]: formatArtifact(body, facts) });
    note(job, `the review's verdict is now ${facts.verdict}`);
  });
}
