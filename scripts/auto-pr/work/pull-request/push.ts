// Getting checked code onto the branch of a pull request, and saying so in its description.

import { FILE } from "../../artifacts/names.js";
import { markSynced, readTips } from "../../git/branch.js";
import { isAncestor } from "../../git/git.js";
import { fetchBranches, pushHead } from "../../git/remote.js";
import { headCommit } from "../../git/status.js";
import { findPullRequest, updatePullRequest } from "../../github/pull-requests.js";
import { Problem } from "../../system/problem.js";
import { mayRewrite } from "../beginning.js";
import { type Evidence, shortcomings } from "../evidence/evidence.js";
import { lastCheck } from "../evidence/last-check.js";
import { recordCheck } from "../evidence/record.js";
import type { BareJob, Job } from "../job.js";
import { commitsArtifacts } from "../job.js";
import { settleEvidence } from "../review.js";
import { requireCodeChange } from "../worktree/code.js";
import { pusherOf } from "../worktree/hooks.js";
import { commitArtifacts } from "../worktree/mirror.js";
import { syncWithRemote } from "../worktree/open.js";
import { gatherArtifacts } from "./commits.js";
import { type Pushed, revise, withKnownReview } from "./description.js";
import { formOf } from "./form.js";
import { findConcerns, requireApproval } from "./inspection.js";
import { isOwnDraft } from "./markers.js";
import { askReviewers } from "./reviewers.js";
import { noteCovered } from "./summary.js";

const PUSH_ATTEMPTS = 3;

/** The PR is read again first, since people may have edited it meanwhile. Returns why the work is not ready. */
export async function updateDescription(job: BareJob, pushed: Pushed): Promise<string[]> {
  const { client, repo } = pushed.situation.github;
  const { pullRequest } = await findPullRequest(client, repo, job.branch.name);
  if (pullRequest?.state === "OPEN") {
    const revised = revise(
      job,
      { ...pushed, form: await formOf(job, pushed.situation, pushed.evidence.commit) },
      pullRequest,
    );
    // First, since only the old description says that it was not ready.
    if (isOwnDraft(pullRequest) && !revised.draft) await askReviewers(job, pushed.situation, pullRequest);
    await updatePullRequest(client, pullRequest, revised);
  }
  return shortcomings(pushed.evidence, (pullRequest ? withKnownReview(job, pushed, pullRequest) : pushed).review);
}

/** Whatever others push meanwhile is taken in and checked too, so the result is for exactly the code that is pushed. */
export async function checkAndPush(job: Job, step = "review", isOpen = true): Promise<Evidence> {
  const { host, branch, worktree } = job;
  await noteCovered(job);
  for (let attempt = 1; attempt <= PUSH_ATTEMPTS; attempt++) {
    const tips = await readTips(worktree.git, branch);
    await syncWithRemote(job, tips);
    await settleEvidence(job);
    await noteCovered(job);
    await commitArtifacts(job, step);
    const ungathered = await headCommit(worktree);
    const isRewritable = isOpen ? tips.remote === tips.replaced : await mayRewrite(job);
    const published = isRewritable ? undefined : tips.remote;
    if (commitsArtifacts(job)) await gatherArtifacts(job, published ?? job.base.ref, isOpen && !isRewritable);
    const evidence = recordCheck(job, await lastCheck(job, published));
    const { commit } = evidence;
    const [concerns] = await Promise.all([
      findConcerns(job, ["HEAD", `^${job.base.ref}`, `^${published ?? job.base.ref}`]),
      requireCodeChange(job, job.folder.read(FILE.summary)?.body),
    ]);
    const undo = `git reset --soft $(git merge-base HEAD ${published ?? job.base.ref})`;
    requireApproval(job, concerns, {
      read: "in the worktree",
      undo: `take it out of the worktree's files, and out of the unpushed commits with\n${undo}`,
    });
    await job.beforePush?.();
    // The push is forced, so this is what keeps other people's commits.
    if (published && !(await isAncestor(worktree.git, published, commit))) continue;
    if ((await pushHead(host.clone, pusherOf(job), branch, tips.remote)) === "pushed") {
      await markSynced(worktree.git, branch, commit);
      return evidence;
    }
    if (isRewritable && tips.remote && tips.remote !== tips.replaced) {
      // Somebody has built on the commits that were to be replaced.
      await worktree.git.run(["reset", "--quiet", "--hard", ungathered]);
      await markSynced(worktree.git, branch, tips.remote);
    }
    await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  }
  throw new Problem("pause", `${branch.remote}/${branch.name} keeps getting commits that are not here`, {
    remedy: "Go on when the others have finished pushing.",
  });
}
