// `auto-pr:review` on anybody's pull request. Its files are only ever data: the worktree holds the base, and the change
// is given as a diff and as copies under other names, where no tool takes one for its settings or follows a link.

import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { formatArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { splitNul } from "../git/git.js";
import { ensureCommonHistory, fetchPullRequest, isShallow, trackingRef } from "../git/remote.js";
import { addComment, addReview } from "../github/comments.js";
import { type Conversation, readConversation } from "../github/conversation.js";
import { unlessRefused } from "../github/faults.js";
import { changeLabel, labelName } from "../github/labels.js";
import { named } from "../github/pages.js";
import { asProblem, Problem } from "../system/problem.js";
import { defuseRaw } from "../text/defuse.js";
import { visibleText } from "../text/hidden.js";
import { reading } from "../text/limits.js";
import { requireDayBudget } from "../work/agent/budget.js";
import { explain, runAgent } from "../work/agent/run.js";
import { untilFinished } from "../work/agent/work.js";
import { withClaim } from "../work/claim.js";
import { type Claim, type GitHub, type Host, type Issue, issueDirectory, type Job } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { newestLabelling, trustAmong } from "../work/trust.js";
import { commentsOn, marked, ownComments, warnIfRefused, withWriteHook } from "../work/view.js";
import { mirrorDirectory } from "../work/worktree/mirror.js";
import { inScratchWorktree } from "../work/worktree/open.js";
import { hunksOf, reviewOf } from "./comments.js";

const LONGEST_DIFF = 300_000;
const MOST_COPIES = 100;

export function reviewPullRequest(host: Host, given: GitHub, subject: Issue, id: string): Promise<Outcome> {
  const name = labelName(host.settings.triggerLabel, "review");
  const work = async (claim: Claim): Promise<Outcome> => {
    const github = withWriteHook(given, claim);
    const { client, repo } = github;
    const pullRequest = await readConversation(client, id);
    claim.afterLook?.({ isWithheld: false, hasPullRequest: true });
    const [label, labelling] = [named(pullRequest.labels, name), newestLabelling(pullRequest, name)];
    if (!label || pullRequest.state !== "OPEN") return { state: "skipped", message: "a review is no longer asked for" };
    const trust = await trustAmong(client, host.settings, repo, [labelling?.actor ?? null]);
    if (!labelling || !trust.has(labelling.actor)) {
      const remedy = "To have it reviewed, take the label off and set it yourself.";
      return { state: "refused", message: `the label ${name} was not set by a trusted person`, remedy };
    }
    // Each labelling gets one review, or one comment that says why not.
    const request = labelling.at;
    let outcome: Outcome = { state: "done", message: `${pullRequest.url} is reviewed` };
    if (!ownComments("review", commentsOn(pullRequest), trust).has(request)) {
      outcome = await review(claim, github, pullRequest, request).then(
        () => outcome,
        (error) => giveUp(claim, github, pullRequest, { request, error }),
      );
    }
    const removal = changeLabel(client, "remove", pullRequest.id, label.id);
    await warnIfRefused(claim, "the label could not be taken off", removal);
    return outcome;
  };
  return withClaim(host, subject, work, { isNamed: false });
}

async function review(claim: Claim, { client }: GitHub, pullRequest: Conversation, request: string): Promise<void> {
  const { host, issue, folder, branch } = claim;
  const { clone } = host;
  const { number, baseRefName: name } = pullRequest;
  const earlier = folder.read(FILE.outsideReview);
  const isAnswered = earlier?.facts.source === request;
  if (isAnswered && earlier.facts.status) throw new Problem("pause", String(earlier.facts.status));
  host.emit({ kind: "step", id: issue.id, step: "pr-review" });
  const newest = await fetchPullRequest(clone, branch.remote, number, name);
  const commit = isAnswered && /^\w+$/.test(String(earlier.facts.commit)) ? String(earlier.facts.commit) : newest;
  const ref = trackingRef(branch.remote, name);
  if (isShallow(clone))
    await ensureCommonHistory(clone, branch.remote, await clone.git.run(["rev-parse", ref]), commit);
  const start = await clone.git.run(["merge-base", ref, commit]);
  const diff = await clone.git.run([
    "diff",
    "--no-ext-diff",
    "--no-textconv",
    "-U3",
    "--inter-hunk-context=0",
    "-M",
    start,
    commit,
  ]);
  if (diff.length > LONGEST_DIFF) throw new Problem("pause", "its diff is longer than the limit of 300,000 characters");

  if (!isAnswered) {
    requireDayBudget(host);
    const plan = { ...claim, base: { name, ref }, commands: { check: [] }, disclosure: "withheld" as const };
    await inScratchWorktree(plan, { name: "review", commit: start }, async (job) => {
      const situation = {
        "the pull request's title and description": reading("its description", () =>
          visibleText(`${pullRequest.title}\n\n${pullRequest.body}`),
        ),
        "copies of the changed files": await copyChangedFiles(job, start, commit),
        "the diff": diff,
      };
      const assignment = { template: "pr-review" as const, writes: false, artifact: FILE.outsideReview, situation };
      const run = await untilFinished(job, () => runAgent(job, assignment));
      if (!run.artifact?.body.trim()) throw new Problem("pause", "the agent wrote no review", explain(run));
      folder.accept({
        [FILE.outsideReview]: formatArtifact(run.artifact.body, { ...run.artifact.facts, source: request, commit }),
      });
    });
  }
  const { body, threads } = reviewOf(folder.read(FILE.outsideReview)?.body ?? "", hunksOf(diff));
  const footer = "*By an agent, through auto-pr. It read the change and ran none of it.*";
  await addReview(client, pullRequest.id, {
    commit,
    body: marked("review", request, `${body}\n\n${footer}`),
    threads: threads.map((thread) => ({ ...thread, body: marked("review", request, thread.body) })),
  });
}

/** There is no issue to pause, so what would pause one ends the request. It is noted first, or it could be paid for again. */
async function giveUp(
  { host, folder }: Claim,
  { client }: GitHub,
  pullRequest: Conversation,
  { request, error }: { request: string; error: unknown },
): Promise<Outcome> {
  const { kind, message, details } = asProblem(error);
  if (host.signal.aborted || kind !== "pause") throw error;
  folder.retire([FILE.outsideReview]);
  folder.accept({
    [FILE.outsideReview]: formatArtifact(`Not reviewed: ${message}`, { source: request, status: message }),
  });
  const text = `auto-pr could not review this: ${defuseRaw(message)}. Set the label again to have it try once more.`;
  await unlessRefused(addComment(client, pullRequest.id, marked("review", request, text)));
  return { state: "failed", message: `${pullRequest.url} is not reviewed: ${message}`, detail: details.detail };
}

async function copyChangedFiles(job: Job, from: string, to: string): Promise<string> {
  const { git } = job.worktree;
  const directory = join(mirrorDirectory(job), "changed");
  mkdirSync(directory, { recursive: true });
  const fields = splitNul(
    await git.run(["diff", "--raw", "-z", "--no-abbrev", "--no-renames", "--diff-filter=d", from, to]),
  );
  const lines: string[] = [];
  for (let i = 0; i + 1 < fields.length && lines.length < MOST_COPIES; i += 2) {
    const [, mode, , blob = ""] = String(fields[i]).split(" ");
    const path = String(fields[i + 1]);
    if (!mode?.startsWith("100") || Number(await git.run(["cat-file", "-s", blob])) > LONGEST_DIFF) continue;
    const name = `${lines.length + 1}-${basename(path)
      .replace(/[^\w.-]/g, "_")
      .slice(0, 80)}.txt`;
    writeFileSync(join(directory, name), await git.run(["cat-file", "blob", blob]), { flag: "wx" });
    lines.push(`${JSON.stringify(path)} is in ${issueDirectory(job.issue)}/changed/${name}`);
  }
  return lines.join("\n");
}
