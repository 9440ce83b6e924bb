// Puts a branch onto a new base, with the agent's help only where git and the check say that it is needed.

import type { Artifact, FrontMatter } from "../../artifacts/facts.js";
import { FILE } from "../../artifacts/names.js";
import { type RefreshStatus, refreshStatusOf } from "../../artifacts/verdict.js";
import { isAncestor } from "../../git/git.js";
import { addedLines } from "../../git/history.js";
import { headCommit, readStatus, runOnPaths } from "../../git/status.js";
import { Problem } from "../../system/problem.js";
import { plural } from "../../text/format.js";
import { fenced, quoted } from "../../text/markdown.js";
import { explain, runAgent } from "../../work/agent/run.js";
import { keepRevisedSummary, untilFinished } from "../../work/agent/work.js";
import { describeFailure } from "../../work/check.js";
import { commitCode } from "../../work/commit.js";
import { hasOwnFailure } from "../../work/evidence/evidence.js";
import { evidenceFor } from "../../work/evidence/gather.js";
import { readCheck } from "../../work/evidence/record.js";
import type { Job } from "../../work/job.js";
import { verifyPush } from "../../work/preflight.js";
import { CONFLICT_MARKER } from "../../work/pull-request/inspection.js";
import { STILL_TRUE } from "../../work/pull-request/summary.js";
import { isCode } from "../../work/worktree/code.js";
import { mirrorFiles } from "../../work/worktree/mirror.js";
import { prepare } from "../../work/worktree/prepare.js";
import { tidyCommits } from "../../work/worktree/settle.js";
import { type Move, rebase } from "./rebase.js";

export interface Adaptation {
  status: RefreshStatus;
  summary: string;
  /** Of the last agent run, if there was one. */
  facts?: FrontMatter;
}

type Situation = Record<string, string>;

export async function adapt(job: Job, move: Move): Promise<Adaptation> {
  const { host, worktree, commands, base } = job;
  const reports: Artifact[] = [];
  const conclude = (status: RefreshStatus, first: string): Adaptation => {
    const said = reports.map(({ body }) => quoted(body.trim()));
    return { status, summary: [first, ...said].join("\n\n"), facts: reports.at(-1)?.facts };
  };
  const gaveUp = "The agent could not bring the branch onto the new base.";
  const ask = async (situation: Situation): Promise<boolean> => {
    await verifyPush(job);
    const commits = await worktree.git.run(["log", "--format=%h %s", "-40", `${move.from}..${move.onto}`, "--"]);
    const report = await askAgent(job, { [`new on ${base.name}`]: commits, ...situation });
    reports.push(report);
    return refreshStatusOf(report) !== "NEEDS-ATTENTION";
  };
  const askAndCommit = async (situation: Situation): Promise<boolean> => {
    await prepare(job);
    const before = await headCommit(worktree);
    if (!(await ask(situation))) return false;
    await tidyCommits(job, before, await headCommit(worktree));
    await commitCode(job, `fix: adapt to the changes on ${base.name}`);
    return true;
  };

  const unresolved = await rebase(job, move, (files) => ask({ "files in conflict": files }));
  if (unresolved) return conclude("NEEDS-ATTENTION", unresolved);
  const hadConflicts = reports.length > 0;
  const rebased = await headCommit(worktree);

  const earlier = readCheck(host.clone.root, job.folder);
  const wasRed = earlier?.passed === false && !earlier.isBaseToBlame;
  let evidence = await evidenceFor(job, rebased);
  for (let attempts = 0, given = ""; hasOwnFailure(evidence) && !wasRed; attempts++) {
    if (attempts >= host.settings.maxFixAttempts || evidence.code === given) {
      const why = `The check fails after ${plural(attempts, "attempt")}.`;
      return conclude("NEEDS-ATTENTION", `${why}\n\n${fenced(evidence.output)}`);
    }
    given = evidence.code;
    if (!(await askAndCommit({ "the check turned red": describeFailure(evidence) })))
      return conclude("NEEDS-ATTENTION", gaveUp);
    evidence = await evidenceFor(job, await headCommit(worktree));
  }
  const hasCheck = commands.check.length > 0;
  const unchecked = { "the rebase was clean": "This repository has no check, so nothing has run the code." };
  if (!hasCheck && !hadConflicts && !(await askAndCommit(unchecked))) return conclude("NEEDS-ATTENTION", gaveUp);

  const flaw = reports.length > 0 ? await findFlaw(job, move) : undefined;
  if (flaw) return conclude("NEEDS-ATTENTION", flaw);
  const isAdapted = hadConflicts || rebased !== (await headCommit(worktree));
  const how = `Moved onto ${move.onto.slice(0, 12)} ${hadConflicts ? "through" : "without"} conflicts.`;
  const red = `The check fails, as it ${hasOwnFailure(evidence) ? "did before" : "does on the base"}.`;
  const result = !hasCheck ? "There is no check." : evidence.passed ? "The check passes." : red;
  return conclude(isAdapted ? "ADAPTED" : "UP-TO-DATE", `${how} ${result}`);
}

async function askAgent(job: Job, situation: Situation): Promise<Artifact> {
  for (let attempt = 1; ; attempt++) {
    const complaint = attempt > 1 ? `${FILE.refresh} was missing, or had no status.` : undefined;
    const given = job.folder.read(FILE.summary)?.body;
    const run = await untilFinished(job, () => {
      // The folder has no summary now, so this clears the last one away.
      mirrorFiles(job, [FILE.refresh, FILE.summary]);
      const whole = {
        ...situation,
        "the description": given && STILL_TRUE,
        "why your last attempt was not accepted": complaint,
      };
      return runAgent(job, { template: "refresh", writes: true, artifact: FILE.refresh, situation: whole });
    });
    if (given !== undefined) keepRevisedSummary(job, given);
    await restoreArtifacts(job);
    if (run.artifact && refreshStatusOf(run.artifact)) return run.artifact;
    if (attempt > job.host.settings.maxRetries) {
      throw new Problem("pause", `after ${plural(attempt, "run")}, ${FILE.refresh} has no status`, explain(run));
    }
  }
}

/** Git will not go on with a rebase while a tracked artifact has changes. */
async function restoreArtifacts(job: Job): Promise<void> {
  const { git } = job.worktree;
  mirrorFiles(job, [FILE.refresh]);
  const artifacts = (await readStatus(git)).changes.filter(
    (each) => each.tracked && each.unstaged && !isCode(job)(each),
  );
  await runOnPaths(git, ["restore"], artifacts);
}

/** The agent's word that all is well is not enough. */
async function findFlaw({ worktree }: Job, { from, onto }: Move): Promise<string | undefined> {
  const { git } = worktree;
  if (!(await isAncestor(git, onto, "HEAD"))) return "The rebase was abandoned before its end.";
  if ((await headCommit(worktree)) === onto) return "None of the branch's commits is left.";
  const markers = async (tip: string): Promise<string[]> =>
    (await addedLines(git, [tip, `^${onto}`]))
      .filter(({ text }) => CONFLICT_MARKER.test(text))
      .map(({ path, text }) => `${path}: ${text}`);
  const old = new Set(await markers(from));
  const added = (await markers("HEAD")).filter((marker) => !old.has(marker));
  return added.length > 0 ? `Conflict markers were committed.\n\n${fenced(added.slice(0, 10).join("\n"))}` : undefined;
}
