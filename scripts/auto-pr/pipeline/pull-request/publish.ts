// The create-pr step.

import { FILE } from "../../artifacts/names.js";
import { markSynced, readTips } from "../../git/branch.js";
import { isAncestor } from "../../git/git.js";
import { headCommit } from "../../git/head.js";
import { fetchBranches, pushHead } from "../../git/remote.js";
import { createPullRequest, findPullRequest, type PullRequest, updatePullRequest } from "../../github/pull-requests.js";
import { Problem } from "../../system/problem.js";
import { type Check, repairCheck } from "../check.js";
import type { Job } from "../job.js";
import { proveTests } from "../proof.js";
import { requireVerdict, shortcomings } from "../readiness.js";
import { requireCodeChange } from "../workspace/code.js";
import { commitArtifacts } from "../workspace/mirror.js";
import { syncWithRemote } from "../workspace/open.js";
import { describe, type Pushed, pullRequestTitle, revise } from "./description.js";
import { fateOf, isFinal } from "./earlier.js";
import { findConcerns, requireApproval } from "./inspection.js";
import { formatRecord } from "./record.js";
import type { Situation } from "./situation.js";

const PUSH_ATTEMPTS = 3;
const NO_ACCESS = /not accessible|not permitted|permission|scopes|collaborator|archived|disabled/i;

export interface Published {
  pullRequest: PullRequest;
  /** The content of `pull-request.md`. */
  record: string;
}

/** Pushes, then opens or updates the PR. */
export async function publish(job: Job, situation: Situation, onPushed?: () => void): Promise<Published> {
  const { client, repo } = situation.github;
  const verdict = requireVerdict(job.folder);
  // A PR that was open when this run began may have been closed or merged since.
  const { repository, pullRequest } = await findPullRequest(client, repo, job.branch.name);
  if (pullRequest && isFinal(job, situation, pullRequest)) {
    const { message, remedy } = fateOf(job, pullRequest);
    throw new Problem("failed", `${message}, so the new work was not pushed`, { remedy });
  }
  const { commit, check } = await checkAndPush(job);
  // Until one pull request has opened, GitHub may yet refuse them all.
  if (job.host.settled.has("pull requests")) onPushed?.();

  const facts = { situation, commit, check, verdict };
  const reasons = shortcomings(check, verdict);
  if (pullRequest?.state === "OPEN") {
    await updateDescription(job, facts);
    return { pullRequest, record: formatRecord(pullRequest, commit, reasons) };
  }
  try {
    const created = await createPullRequest(client, repository, {
      base: job.base.name,
      branch: job.branch.name,
      title: pullRequestTitle(job),
      body: describe(job, facts),
      draft: reasons.length > 0,
    });
    job.host.settled.add("pull requests");
    return { pullRequest: created, record: formatRecord(created, commit, reasons) };
  } catch (error) {
    // Asking again in every cycle would not change GitHub's mind.
    if (!(error instanceof Problem) || !["failed", "usage"].includes(error.kind)) throw error;
    const meetsAll = error.kind === "usage" || NO_ACCESS.test(error.details.detail ?? "");
    throw new Problem(meetsAll ? "fatal" : "pause", "GitHub refused to open the pull request", error.details);
  }
}

/** The PR is read again first, since people may have edited it while the work went on. */
export async function updateDescription(job: Omit<Job, "worktree">, pushed: Pushed): Promise<void> {
  const { client, repo } = pushed.situation.github;
  const { pullRequest } = await findPullRequest(client, repo, job.branch.name);
  if (pullRequest?.state === "OPEN") await updatePullRequest(client, pullRequest, revise(job, pushed, pullRequest));
}

/** Whatever others push meanwhile is taken in and checked too, so the result is for exactly the code that is pushed. */
export async function checkAndPush(job: Job, step = "review"): Promise<{ commit: string; check: Check | undefined }> {
  const { host, branch, worktree } = job;
  for (let attempt = 1; attempt <= PUSH_ATTEMPTS; attempt++) {
    const tips = await readTips(worktree.git, branch);
    await syncWithRemote(job, tips);
    const check = await repairCheck(job);
    await proveTests(job, check);
    await commitArtifacts(job, step);
    const published = (tips.remote !== tips.replaced && tips.remote) || undefined;
    const [commit, concerns] = await Promise.all([
      headCommit(worktree),
      findConcerns(job, ["HEAD", `^${job.base.ref}`, `^${published ?? job.base.ref}`]),
      requireCodeChange(job, job.folder.read(FILE.summary)?.body),
    ]);
    const undo = `git reset --soft $(git merge-base HEAD ${published ?? job.base.ref})`;
    requireApproval(job, concerns, {
      read: "in the worktree",
      undo: `take it out of the worktree's files, and out of the unpushed commits with\n${undo}`,
    });
    await job.beforePush?.();
    // The lease allows any push, so this is what keeps other people's commits.
    if (published && !(await isAncestor(worktree.git, published, commit))) continue;
    if ((await pushHead(host.clone, worktree.git, branch, tips.remote)) === "pushed") {
      await markSynced(worktree.git, branch, commit);
      return { commit, check };
    }
    await fetchBranches(host.clone, branch.remote, { branch: branch.name });
  }
  throw new Problem("pause", `${branch.remote}/${branch.name} keeps getting commits that are not here`, {
    remedy: "Go on when the others have finished pushing.",
  });
}
