// `--task`: the pipeline with no GitHub and no remote.

import { formatArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { dropEmptyNotes, filesThatCount } from "../artifacts/notes.js";
import { requireVerdict } from "../artifacts/verdict.js";
import { readTips } from "../git/branch.js";
import { localBaseBranch } from "../git/clone.js";
import { commitLeftovers, type RunOptions, warnOfNearMisses } from "../pipeline/run-step.js";
import { nextStep, type Step } from "../pipeline/step.js";
import { stepsFor } from "../pipeline/steps/index.js";
import { digest, oneLine, shellQuote } from "../text/format.js";
import { redact } from "../text/secrets.js";
import { requireDayBudget } from "../work/agent/budget.js";
import { requireRightBranch } from "../work/branch.js";
import { withClaim } from "../work/claim.js";
import { shortcomings } from "../work/evidence/evidence.js";
import { lastCheck } from "../work/evidence/last-check.js";
import { recordCheck } from "../work/evidence/record.js";
import { readReview } from "../work/evidence/reviewed.js";
import { type Base, type Claim, folderOf, type Host, type Issue, issueDirectory, type Job, warn } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { settleEvidence } from "../work/review.js";
import { commitArtifacts } from "../work/worktree/mirror.js";
import { closeWorktree, disclosureOf, openJob } from "../work/worktree/open.js";
import { restoreFolder } from "../work/worktree/restore.js";
import { decide } from "./decide.js";
import type { Action } from "./facts.js";
import { folderFacts } from "./folder-facts.js";
import { actOnSteps } from "./pipeline.js";

export interface Task {
  text: string;
  /** Set if the text came from a file. `name` is its path from the top of the clone. */
  file?: { name: string; typed: string };
  /** Set for one of the many tasks of a file. `source` is recorded in its folder, which is known by that later. */
  imported?: { issue: Issue; source: string; startOf(claim: Claim, base: Base): Promise<Base> };
}

/** The same sentence, or the same file, always leads to the same folder; a different one never does. */
export function taskIssue(host: Host, task: Task): Issue {
  if (task.imported) return task.imported.issue;
  const slug = slugOf(task.file?.name.replace(/^.*\/|\.\w+$/g, "") ?? task.text);
  const resume = `--task ${shellQuote(task.file?.typed ?? task.text)}`;
  const named = (name: string): Issue => ({ id: `local/${name}`, key: `local/${name}`, resume });
  const distinct = named(`${slug || "task"}-${sourceOf(task).slice(-6)}`);
  const owner = slug && folderOf(host, named(slug)).read(FILE.issue)?.facts.source;
  const isTaken = !slug || (owner !== undefined && owner !== sourceOf(task));
  return isTaken || folderOf(host, distinct).exists() ? distinct : named(slug);
}

export function slugOf(words: string): string {
  return words
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-/, "")
    .slice(0, 48)
    .replace(/-$/, "");
}

export function workOnTask(host: Host, task: Task, until?: string): Promise<Outcome> {
  return withClaim(host, taskIssue(host, task), async (claim): Promise<Outcome> => {
    const { folder, branch, issue } = claim;
    await requireRightBranch(claim);
    const name = await localBaseBranch(host.clone, branch.remote, host.settings.mainBranch);
    const { local } = await readTips(host.clone.git, branch);
    await restoreFolder(claim, local);
    warnOfNearMisses(claim);
    warnIfChanged(claim, task);
    const steps = stepsFor(claim, "task");
    if (!local && isImplemented(claim, steps)) return withoutBranch(claim, name);
    if (!folder.names().has(FILE.issue)) requireDayBudget(host);
    folder.remove(FILE.paused);

    const base = { name, ref: `refs/heads/${name}` };
    const start = (await task.imported?.startOf(claim, base)) ?? base;
    const job = await openJob(claim, { base: start, tips: { local }, disclosure: await disclosureOf(host) });
    const source = { text: async () => formatArtifact(textOf(task), { source: sourceOf(task) }) };
    const stopped = await runSteps(job, { steps, source, until });
    // The dashboard's request has been met, unless its notes still wait. Left there, it would apply to later ones.
    if (!folder.names().has(FILE.annotations)) folder.remove(FILE.goOn);
    if (stopped) return stopped;

    await commitLeftovers(job);
    requireVerdict(folder);
    await settleEvidence(job);
    await commitArtifacts(job, "review");
    const evidence = recordCheck(job, await lastCheck(job));
    const reasons = shortcomings(evidence, readReview(folder));
    for (const { path, what } of evidence.changedTests) warn(claim, `read this before you merge: ${path} ${what}`);
    await closeWorktree(claim);
    return {
      state: reasons.length > 0 ? "draft" : "done",
      message: `the work is on the branch ${branch.name}`,
      detail: reasons.join("\n"),
      work: `${issueDirectory(issue)}/`,
      goOn: `git diff ${name}...${branch.name}`,
    };
  });
}

/** Look, decide and act, with only a folder to look at. Returns an outcome only if it stops before the last step. */
export async function runSteps(job: Job, options: RunOptions): Promise<Outcome | undefined> {
  for (const done: Action[] = [{ kind: "begin" }]; ; ) {
    const facts = folderFacts(job.folder, options.steps, { done, trigger: "named", until: options.until });
    const action = decide(facts, job.host.settings);
    if (action.kind === "finish") return void dropEmptyNotes(job.folder);
    const outcome = await actOnSteps(action, job, options, done);
    done.push(action);
    if (outcome) return outcome;
  }
}

function isImplemented({ folder }: Claim, steps: readonly Step[]): boolean {
  const due = nextStep(steps, filesThatCount(folder));
  return !due || steps.indexOf(due) > steps.findIndex(({ name }) => name === "implement");
}

/** Going on would make an empty branch, and take the base's green check for the task's. */
async function withoutBranch({ host, issue, branch }: Claim, base: string): Promise<Outcome> {
  const summary = `refs/heads/${base}:${issueDirectory(issue)}/${FILE.summary}`;
  if ((await host.clone.git.attempt(["cat-file", "-e", summary])).ok) {
    return { state: "done", message: `it has been merged into ${base}` };
  }
  return {
    state: "failed",
    message: `its code was on the branch ${branch.name}, which is gone`,
    remedy: `If you merged it, nothing is left to do. If not, start it over with --reset ${issue.id}`,
  };
}

function sourceOf({ file, text, imported }: Task): string {
  if (imported) return imported.source;
  return `task-${digest(file?.name ?? text.trim()).slice(0, 12)}`;
}

function textOf({ text }: Task): string {
  const body = redact(text).trim();
  if (/^# +\S/.test(body)) return body;
  const title = body.split("\n").find((line) => /[\p{L}\p{N}]/u.test(line)) ?? "Task";
  return `# ${oneLine(title.replace(/^#+ /, ""), 100)}\n\n${body}`;
}

function warnIfChanged(claim: Claim, task: Task): void {
  const { folder } = claim;
  const fetched = folder.read(FILE.issue)?.body.trim();
  if (!task.file || fetched === undefined || fetched === textOf(task)) return;
  const text = `${task.file.name} differs from ${FILE.issue}, which is what the agent reads; delete that to start over`;
  warn(claim, text);
}
