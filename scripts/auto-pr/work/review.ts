// An agent's review of the code on the branch, and of the evidence for it.
import { type Artifact, formatArtifact } from "../artifacts/facts.js";
import { type Folder, keepCopy } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readVerdict, verdictOf } from "../artifacts/verdict.js";
import { headCommit } from "../git/status.js";
import { type Flaw, workForArtifact } from "./agent/work.js";
import { repairCheck } from "./check.js";
import { commitCode } from "./commit.js";
import { type Evidence, idOf, unjustified } from "./evidence/evidence.js";
import { report, UNFOLDED } from "./evidence/report.js";
import { reviewOf } from "./evidence/reviewed.js";
import { type Job, note } from "./job.js";
import { codeDiff, codeFingerprint } from "./worktree/code.js";

const JUSTIFY = `These make the tests or the check ask for something else than before. Under \`## Changed tests\`, give one
list item for each: its path, and why the issue calls for the change. If it does not, the verdict is FAIL.`;

/** Returns false, and pays for nothing, if the code is what the `previous` review has judged. */
export async function askReviewer(
  job: Job,
  previous: Artifact | undefined,
  take: (review: Artifact) => void,
): Promise<boolean> {
  const evidence = await repairCheck(job);
  const { code, changedTests } = evidence;
  if (previous?.facts.code === code && !hasUnseenTests(evidence, previous)) return false;
  const changed = changedTests.slice(0, 200).map(({ path, what }) => `- ${path} ${what}`);
  const situation = {
    "the check": report(evidence, undefined, UNFOLDED),
    "changed tests": changed.length > 0 ? `${JUSTIFY}\n\n${changed.join("\n")}` : undefined,
    "the previous review, which has been worked on since": previous?.body,
    "the diff": await codeDiff(job),
  };
  const [reviewed, flaw] = [await headCommit(job.worktree), flawIn(evidence, job.host.settings.maxRetries > 0)];
  const items = changed.length > 0 ? changedTests.map(idOf) : undefined;
  const assignment = { template: "review", writes: true, artifact: FILE.review, reviewed, situation, flaw };
  await workForArtifact(job, assignment, (artifact) =>
    take({ body: artifact.body, facts: { ...artifact.facts, verdict: verdictOf(artifact), code, items } }),
  );
  await commitCode(job, "fix: make the review's corrections");
  await coverCorrections(job, code);
  return true;
}

/** Before the work leaves: the check is mended, and tests that have changed since the review are shown to it. */
export async function settleEvidence(job: Job): Promise<void> {
  if (!needsReasons(await repairCheck(job), job.folder) || readVerdict(job.folder) === "FAIL") return;
  await reviewAgain(job);
  await repairCheck(job);
}

/** Pays for nothing if the review has seen this code, and its changed tests. */
export async function reviewAgain(job: Job): Promise<void> {
  const { folder } = job;
  await askReviewer(job, folder.read(FILE.review), ({ body, facts }) => {
    keepCopy(folder, FILE.review);
    folder.accept({ [FILE.review]: formatArtifact(body, facts) });
    note(job, `the review's verdict is now ${facts.verdict}`);
  });
}

/** Whether tests have changed in a way that the review has not been shown. */
export function needsReasons(evidence: Evidence, folder: Folder): boolean {
  const review = folder.read(FILE.review);
  return review !== undefined && hasUnseenTests(evidence, review);
}

function hasUnseenTests({ changedTests }: Evidence, { facts: { items } }: Artifact): boolean {
  return changedTests.some((each) => !(Array.isArray(items) && items.includes(idOf(each))));
}

/** Missing reasons are asked for once. After that the review stands, and the pull request is a draft. */
function flawIn(evidence: Evidence, mayAskAgain: boolean): Flaw {
  let attempts = 0;
  return (artifact) => {
    const review = reviewOf(artifact);
    const asks = attempts++ === 0 && mayAskAgain && review.verdict !== "FAIL";
    const paths = asks ? unjustified(evidence, review).map(({ path }) => path) : [];
    if (!review.verdict) return "has no verdict, such as `## Verdict: PASS`";
    return paths.length > 0
      ? `gives no reason, under \`## Changed tests\`, for ${paths.slice(0, 20).join(", ")}`
      : undefined;
  };
}

/** `PASS WITH FIXES` is a verdict on the code as the review has left it. */
async function coverCorrections({ folder, worktree }: Job, reviewed: string): Promise<void> {
  const review = folder.read(FILE.review);
  if (review?.facts.verdict !== "PASS WITH FIXES" || review.facts.code !== reviewed) return;
  const code = await codeFingerprint(worktree);
  if (code !== reviewed) folder.accept({ [FILE.review]: formatArtifact(review.body, { ...review.facts, code }) });
}
