// Brings an open PR onto the current base. The work is done in a scratch worktree that starts from the
// remote branch, so reviewers' commits are kept, and a failure leaves every branch as it was.

import { formatArtifact } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { readVerdict, refreshStatusOf } from "../../artifacts/verdict.js";
import { markSynced, type Tips } from "../../git/branch.js";
import { isAncestor } from "../../git/git.js";
import { pushHead } from "../../git/remote.js";
import { headCommit } from "../../git/status.js";
import { Problem } from "../../system/problem.js";
import { beginningOf, recordedBeginning } from "../../work/beginning.js";
import { evidenceFor, evidenceWithArtifacts } from "../../work/evidence/gather.js";
import { lastCheck } from "../../work/evidence/last-check.js";
import { readCheck, recordCheck } from "../../work/evidence/record.js";
import { readReview } from "../../work/evidence/reviewed.js";
import type { BareJob, Claim, Job } from "../../work/job.js";
import type { Outcome } from "../../work/outcome.js";
import { findConcerns, requireApproval } from "../../work/pull-request/inspection.js";
import { isOwnDraft } from "../../work/pull-request/markers.js";
import { updateDescription } from "../../work/pull-request/push.js";
import { counted, formatRecord, readCounts, readRecord } from "../../work/pull-request/record.js";
import { needsReasons } from "../../work/review.js";
import type { OpenView } from "../../work/view.js";
import { codeFingerprint } from "../../work/worktree/code.js";
import { pusherOf } from "../../work/worktree/hooks.js";
import { bareJob, fetchStart, inScratchWorktree } from "../../work/worktree/open.js";
import type { FollowUpContext } from "../source.js";
import { unpushedFile } from "../update.js";
import { adapt } from "./adapt.js";
import type { Move } from "./rebase.js";

/** It is noted as due first, so that after a crash it is finished even if the pull request no longer looks stale. */
export async function refresh(claim: Claim, { source: { view }, finish }: FollowUpContext): Promise<void> {
  const { folder } = claim;
  const { number, headRefOid: head } = view.pullRequest;
  folder.accept(counted(folder, number, { refresh: true }));
  const outcome = await bringOntoBase(claim, view).catch((error) => {
    // Otherwise the loop would pay for the same conflict in every cycle.
    const needsPerson = error instanceof Problem && folder.read(FILE.refresh)?.facts.status === "NEEDS-ATTENTION";
    throw needsPerson && error.kind === "failed" ? new Problem("pause", error.message, error.details) : error;
  });
  const { status, from, agent } = folder.read(FILE.refresh)?.facts ?? {};
  const { merge: asked, refreshes: earlier = 0 } = readCounts(folder, number);
  const pushed = readRecord(folder)?.commit;
  // A request to merge outlives a rebase that changed none of the branch's code.
  const merge = asked && asked === from && status === "UP-TO-DATE" ? pushed : asked;
  const refreshes = earlier + (agent && from === head ? 1 : 0);
  finish(counted(folder, number, { refresh: undefined, merge, refreshes }), {
    ...outcome,
    lookAgain: pushed === head ? undefined : "soon",
  });
}

export async function bringOntoBase(claim: Claim, view: OpenView): Promise<Outcome> {
  const { host, issue, folder, branch } = claim;
  const { base, disclosure, tips } = await fetchStart(claim, view);
  const plan = await bareJob(claim, base, disclosure);
  const { git } = host.clone;
  const from = tips.remote;
  if (!from) throw new Problem("failed", `${branch.remote} has no branch ${branch.name}`);
  const began = await beginningOf(plan, from, recordedBeginning(claim, view));
  const move = {
    from,
    onto: await git.run(["rev-parse", base.ref]),
    borrowed: began.isBorrowed ? began.commit : undefined,
  };
  const earlier = folder.read(FILE.refresh)?.facts ?? {};
  const adapted = typeof earlier.commit === "string" && /^\w+$/.test(earlier.commit) ? earlier.commit : undefined;

  if (!move.borrowed && (await isAncestor(git, move.onto, from))) {
    const wasCutShort = adapted && readRecord(folder)?.commit !== from && (await isAncestor(git, adapted, from));
    if (wasCutShort && (await codeFingerprint({ git }, adapted)) === (await codeFingerprint({ git }, from))) {
      return announce(plan, view, from);
    }
    return { state: "done", message: `${view.pullRequest.url} is already on ${base.name}` };
  }

  host.emit({ kind: "step", id: issue.id, step: "refresh" });
  const isSameMove = earlier.from === from && earlier.onto === move.onto;
  const resumed = isSameMove && adapted && (await isAncestor(git, move.onto, adapted)) ? adapted : undefined;
  const commit = await inScratchWorktree(plan, { name: "refresh", commit: resumed ?? from }, async (job) => {
    if (!resumed) await adaptAndRecord(job, move);
    return push(job, move);
  });
  await moveLocalBranch(plan, tips, commit);
  return announce(plan, view, commit);
}

/** The summary records the commit that it is about, so that a restart can push that and need not pay again. */
async function adaptAndRecord(job: Job, move: Move): Promise<void> {
  const { folder, worktree } = job;
  folder.retire([FILE.refresh]);
  const { status, summary, facts } = await adapt(job, move);
  const body = `# Refresh onto ${job.base.name}\n\n## Status: ${status}\n\n${summary}`;
  if (status === "NEEDS-ATTENTION") {
    folder.accept({ [FILE.refresh]: formatArtifact(body, { ...facts, status }) });
    throw new Problem("failed", "the refresh says NEEDS-ATTENTION, so nothing was pushed", {
      detail: summary.slice(0, 1500),
      remedy: `Read ${FILE.refresh}, and bring ${job.branch.name} onto ${job.base.name} by hand.`,
    });
  }
  const commit = await headCommit(worktree);
  folder.accept({ [FILE.refresh]: formatArtifact(body, { ...facts, status, ...move, commit }) });
}

async function push(job: Job, { from, onto }: Move): Promise<string> {
  const { host, folder, branch, worktree } = job;
  const adapted = await headCommit(worktree);
  await lastCheck(job, adapted);
  if (folder.read(FILE.refresh)?.facts.agent) {
    // What was on the PR before is public already.
    const old = new Set((await findConcerns(job, [from, `^${onto}`])).map((concern) => concern.fingerprint));
    const concerns = (await findConcerns(job, ["HEAD", `^${onto}`])).filter((each) => !old.has(each.fingerprint));
    const commit = await worktree.git.run(["rev-parse", "--short", "HEAD"]);
    requireApproval(job, concerns, {
      read: `with \`git diff ${onto.slice(0, 12)} ${commit}\``,
      undo: `delete ${FILE.refresh} to have the refresh done again.`,
    });
  }
  await job.beforePush?.();
  if ((await pushHead(host.clone, pusherOf(job), branch, from)) === "moved") {
    folder.retire([FILE.refresh]);
    throw new Problem("failed", `somebody pushed to ${branch.name} during the refresh, so nothing was pushed`, {
      remedy: "Refresh again; their commits will be kept.",
    });
  }
  return headCommit(worktree);
}

/** A local branch that has work of its own, or is checked out, is brought along when its issue next runs. */
async function moveLocalBranch({ host, branch }: BareJob, { local, remote = "" }: Tips, commit: string): Promise<void> {
  const { git } = host.clone;
  if (!local || !(await isAncestor(git, local, remote))) return;
  if ((await git.attempt(["branch", "--force", "--no-track", branch.name, commit])).ok)
    await markSynced(git, branch, commit);
}

async function announce(plan: BareJob, view: OpenView, commit: string): Promise<Outcome> {
  const { host, folder, base } = plan;
  const { pullRequest } = view;
  const summary = folder.read(FILE.refresh);
  const wasRed = readCheck(host.clone.root, folder)?.passed === false;
  const found = (await evidenceWithArtifacts(plan, commit)) ?? (await evidenceFor(plan, commit));
  // The review may have failed for the base's fault, and has not seen what the refresh did to the tests.
  const isReviewDue = readVerdict(folder) === "FAIL" ? wasRed && found.passed : needsReasons(found, folder);
  if (isReviewDue && readRecord(folder)) folder.accept(unpushedFile("recheck", found.code));
  const evidence = recordCheck(plan, found);
  const reasons = await updateDescription(plan, { situation: view, evidence, review: readReview(folder) });
  // Without this file create-pr is due, and it must stay due if the local work has not been pushed.
  if (readRecord(folder)) folder.accept({ [FILE.pullRequest]: formatRecord(pullRequest, commit, reasons) });
  const isReadied = isOwnDraft(pullRequest) && reasons.length === 0;
  const message = `${pullRequest.url} is now on ${base.name} (${summary && refreshStatusOf(summary)})${isReadied ? ", and is ready for review" : ""}`;
  return evidence.passed ? { state: "done", message } : { state: "draft", message, detail: reasons.join("\n") };
}
