// `--refresh`: brings an open PR onto the current base. The work is done in a scratch worktree that starts from the
// remote branch, so reviewers' commits are kept, and a failure leaves every branch as it was.

import { formatArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { refreshStatusOf, verdictOf } from "../artifacts/verdict.js";
import { commandsFor } from "../config/detect.js";
import { markSynced, readTips, type Tips } from "../git/branch.js";
import { isAncestor } from "../git/git.js";
import { headCommit } from "../git/head.js";
import { pushHead } from "../git/remote.js";
import type { PullRequest } from "../github/pull-requests.js";
import { formatCheck, readCheck } from "../pipeline/check.js";
import { withClaim } from "../pipeline/claim.js";
import type { Claim, GitHub, Host, HostedIssue, Job } from "../pipeline/job.js";
import { findConcerns, requireApproval } from "../pipeline/pull-request/inspection.js";
import { updateDescription } from "../pipeline/pull-request/publish.js";
import { formatRecord, readRecord } from "../pipeline/pull-request/record.js";
import { disclosureFor, fetchBase, type Situation } from "../pipeline/pull-request/situation.js";
import { shortcomings } from "../pipeline/readiness.js";
import type { Outcome, Report } from "../pipeline/report.js";
import { codeFingerprint } from "../pipeline/workspace/code.js";
import { commitArtifacts } from "../pipeline/workspace/mirror.js";
import { inScratchWorktree } from "../pipeline/workspace/open.js";
import { Problem } from "../system/problem.js";
import { adapt, type Move } from "./adapt.js";
import { adopt } from "./adopt.js";
import { withLabels } from "./steering/labels.js";
import { isHandsOff, isOpen, look } from "./view.js";

type Plan = Omit<Job, "worktree">;
type Open = Situation & { pullRequest: PullRequest };

/** `named` is whether the operator gave the issue's number, which resumes a refresh that paused. */
export function refreshIssue(host: Host, github: GitHub, hosted: HostedIssue, named: boolean): Promise<Report> {
  const issue = { ...hosted, resume: `--refresh ${hosted.resume}` };
  const act = async (claim: Claim): Promise<Outcome> => {
    const { folder, branch } = claim;
    const view = await look(claim, github, issue);
    if (!isOpen(view)) {
      return { state: named ? "failed" : "skipped", message: `${branch.name} has no open pull request to refresh` };
    }
    if (!named && isHandsOff(host, view)) return { state: "skipped", message: "its label has been taken off" };
    await adopt(claim, view);
    const paused = folder.text(FILE.paused);
    if (paused !== undefined && !named) return { state: "skipped", message: "it is paused" };
    if (paused?.includes(issue.resume)) folder.remove(FILE.paused);
    return refresh(withLabels(claim, view), view);
  };
  return withClaim(host, issue, act, { whenBusy: named ? "failed" : "skipped" });
}

export async function refresh(claim: Claim, situation: Open): Promise<Outcome> {
  const { host, issue, folder, branch } = claim;
  const [base, disclosure] = await Promise.all([fetchBase(claim, situation), disclosureFor(host, situation)]);
  const plan = { ...claim, base, disclosure, commands: await commandsFor(host.clone, host.settings, issue.entry) };
  const { git } = host.clone;
  const tips = await readTips(git, branch);
  const from = tips.remote;
  if (!from) throw new Problem("failed", `${branch.remote} has no branch ${branch.name}`);
  const move = { from, onto: await git.run(["rev-parse", base.ref]) };
  const earlier = folder.read(FILE.refresh)?.facts ?? {};
  const adapted = typeof earlier.commit === "string" && /^\w+$/.test(earlier.commit) ? earlier.commit : undefined;

  if (await isAncestor(git, move.onto, from)) {
    const wasCutShort = adapted && readRecord(folder)?.commit !== from && (await isAncestor(git, adapted, from));
    if (wasCutShort && (await codeFingerprint({ git }, adapted)) === (await codeFingerprint({ git }, from))) {
      return announce(plan, situation, from);
    }
    return { state: "done", message: `${situation.pullRequest.url} is already on ${base.name}` };
  }

  host.emit({ kind: "step", id: issue.id, step: "refresh" });
  const isSameMove = earlier.from === from && earlier.onto === move.onto;
  const resumed = isSameMove && adapted && (await isAncestor(git, move.onto, adapted)) ? adapted : undefined;
  const commit = await inScratchWorktree(plan, { name: "refresh", commit: resumed ?? from }, async (job) => {
    if (!resumed) await adaptAndRecord(job, move);
    return push(job, move);
  });
  await moveLocalBranch(plan, tips, commit);
  return announce(plan, situation, commit);
}

/** The summary records the commit that it is about, so that a restart can push that and need not pay again. */
async function adaptAndRecord(job: Job, move: Move): Promise<void> {
  const { folder, worktree } = job;
  folder.retire([FILE.refresh]);
  const { status, summary, check, facts } = await adapt(job, move);
  const body = `# Refresh onto ${job.base.name}\n\n## Status: ${status}\n\n${summary}`;
  if (status === "NEEDS-ATTENTION") {
    folder.accept({ [FILE.refresh]: formatArtifact(body, { ...facts, status }) });
    throw new Problem("failed", "the refresh says NEEDS-ATTENTION, so nothing was pushed", {
      detail: summary.slice(0, 1500),
      remedy: `Read ${FILE.refresh}, and bring ${job.branch.name} onto ${job.base.name} by hand.`,
    });
  }
  const commit = await headCommit(worktree);
  folder.accept({
    [FILE.refresh]: formatArtifact(body, { ...facts, status, ...move, commit }),
    ...(check && { [FILE.check]: formatCheck(check) }),
  });
}

async function push(job: Job, { from, onto }: Move): Promise<string> {
  const { host, folder, branch, worktree } = job;
  await commitArtifacts(job, "refresh", [FILE.refresh]);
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
  if ((await pushHead(host.clone, worktree.git, branch, from)) === "moved") {
    folder.retire([FILE.refresh]);
    throw new Problem("failed", `somebody pushed to ${branch.name} during the refresh, so nothing was pushed`, {
      remedy: "Refresh again; their commits will be kept.",
    });
  }
  return headCommit(worktree);
}

/** A local branch that has work of its own, or is checked out, is brought along when its issue next runs. */
async function moveLocalBranch({ host, branch }: Plan, { local, remote = "" }: Tips, commit: string): Promise<void> {
  const { git } = host.clone;
  if (!local || !(await isAncestor(git, local, remote))) return;
  if ((await git.attempt(["branch", "--force", "--no-track", branch.name, commit])).ok)
    await markSynced(git, branch, commit);
}

async function announce(plan: Plan, situation: Open, commit: string): Promise<Outcome> {
  const { folder, base, commands } = plan;
  const { pullRequest } = situation;
  const [review, summary] = [folder.read(FILE.review), folder.read(FILE.refresh)];
  const check = commands.check.length > 0 ? readCheck(folder) : undefined;
  const verdict = review && verdictOf(review);
  await updateDescription(plan, { situation, commit, check, verdict });
  const reasons = shortcomings(check, verdict);
  // Without this file create-pr is due, and it must stay due if the local work has not been pushed.
  if (readRecord(folder)) folder.accept({ [FILE.pullRequest]: formatRecord(pullRequest, commit, reasons) });
  const message = `${pullRequest.url} is now on ${base.name} (${summary && refreshStatusOf(summary)})`;
  return check?.passed === false ? { state: "draft", message, detail: reasons.join("\n") } : { state: "done", message };
}
