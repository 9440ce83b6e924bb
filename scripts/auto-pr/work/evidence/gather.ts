// All the evidence for a commit. It needs no worktree of the issue's, and runs only what has not been run.
import { readRuns } from "../../artifacts/spending.js";
import { differences, treeWith } from "../../git/trees.js";
import { type BareJob, issueDirectory, note } from "../job.js";
import { codeFingerprint } from "../worktree/code.js";
import { lackIn, refusalIn } from "../worktree/commands.js";
import { sandboxOf } from "../worktree/confine.js";
import { setupProblem } from "../worktree/prepare.js";
import { baseOf, measureBase } from "./base.js";
import { type Version, versionAt } from "./checkout.js";
import { outputOf, partsOf, worseThan } from "./compare.js";
import { findCorners, type Measured } from "./corners.js";
import { type Evidence, hasOwnFailure, named } from "./evidence.js";
import { measure, type Result } from "./measure.js";
import { judgeReproduction, reproduceOnBase, reproduceOnBranch, reproductionOf } from "./reproduction.js";

interface Gathered {
  evidence: Evidence;
  base: Measured;
  /** The commit without the issue's artifacts. */
  code: Measured;
}

/** The newest for each claim. Every step asks, and most find the code as it was. */
const newest = new WeakMap<BareJob["folder"], Gathered & { key: string }>();

/** For the commit's code. Its artifacts are left out, so that no agent is ever asked to mend one. */
export async function evidenceFor(job: BareJob, commit: string): Promise<Evidence> {
  return (await gather(job, commit)).evidence;
}

/** The same for exactly this commit. Undefined if its artifacts make the check fail. */
export async function evidenceWithArtifacts(job: BareJob, commit: string): Promise<Evidence | undefined> {
  const { evidence, base, code } = await gather(job, commit);
  if (!evidence.lacksArtifacts) return evidence;
  const version = await versionAt(job.host.clone.git, commit);
  const doing = `running the check on ${commit.slice(0, 7)}, artifacts included`;
  const results = await measure(job, { version, loan: { tree: code.version.tree }, doing, retries: true });
  if (worseThan(results, code.results).length > 0) return undefined;
  const marked = results.map((result, i) => {
    const before = code.results[i] ?? result;
    if (before.passed || !result.passed) return { ...result, isFlaky: result.isFlaky || before.isFlaky };
    // The corners were not run for red code, and a test can look for the artifacts.
    return { ...before, remarks: ["passed with the artifacts, but failed twice without them"] };
  });
  const remarks = [...new Set([...evidence.remarks, ...remarksOf(marked)])];
  return { ...evidence, ...checkOf(marked, base.results), remarks, lacksArtifacts: false };
}

/** The commit's files, with the issue's directory as the base has it. */
export async function withoutArtifacts(job: BareJob, commit: string, base: string): Promise<Version> {
  const { git } = job.host.clone;
  const artifacts = await differences(git, base, commit, [`:(literal)${issueDirectory(job.issue)}`]);
  const files = artifacts.map(({ path, before }) => ({ path, entry: before }));
  return { commit, tree: await treeWith(git, commit, files), isMixed: files.length > 0 };
}

async function gather(job: BareJob, commit: string): Promise<Gathered> {
  const { git } = job.host.clone;
  const command = reproductionOf(job);
  const key = JSON.stringify([job.base.ref, job.commands, command]);
  const known = newest.get(job.folder);
  if (known?.key === key && known.evidence.commit === commit) return known;
  const code = `:(exclude,literal)${issueDirectory(job.issue)}`;
  const isSame = known?.key === key && (await differences(git, known.evidence.commit, commit, [code])).length === 0;
  const [gathered, { tree }] = [isSame ? known : await measureAll(job, commit, command), await versionAt(git, commit)];
  const lacksArtifacts = tree !== gathered.code.version.tree && job.commands.check.length > 0;
  const unconfinedRuns = readRuns(job.folder.path).filter(({ isUnconfined }) => isUnconfined).length;
  const current = { ...gathered, key, evidence: { ...gathered.evidence, commit, lacksArtifacts, unconfinedRuns } };
  newest.set(job.folder, current);
  return current;
}

/** All that runs on the base comes first, and then all that the branch's setup serves. */
async function measureAll(job: BareJob, commit: string, command?: string): Promise<Gathered> {
  const start = await baseOf(job, commit);
  const version = await withoutArtifacts(job, commit, start.commit);
  const base = { version: start, results: await measureBase(job, start) };
  const before = command && (await reproduceOnBase(job, command, start));
  const doing = "running the check on a clean checkout of the branch";
  const results = await measure(job, { version, doing, retries: true });
  // A program that only the branch calls for is the branch's own mistake. If the base lacks it too, this throws.
  if (results.some(lackIn)) await measureBase(job, start, { isDoubted: true });
  const refused = results.find(({ refusals }) => refusals);
  if (refused) throw refusalIn(refused);
  if (results[0]?.isSetup && base.results[0]?.isSetup) throw setupProblem(results[0]);
  for (const { command: part, passed, isFlaky } of results) {
    note(job, `the check (${part}) ${passed ? "passed" : "failed"}${isFlaky ? ", but is flaky" : ""}`);
  }

  const check = checkOf(results, base.results);
  const after = command && !hasOwnFailure(check) && (await reproduceOnBranch(job, command, version));
  const corners = await findCorners(job, base, { version, results }, obstacleTo(job, check));
  const reproductions = before && after ? [before, after] : [];
  const evidence = {
    commit,
    code: await codeFingerprint(job.host.clone, commit),
    base: start.commit,
    fixAttempts: 0,
    sandbox: (await sandboxOf(job.host))?.backend.name,
    ...check,
    ...corners,
    reproduction: before && after ? judgeReproduction(job, command, before, after) : undefined,
    remarks: [...new Set([...remarksOf(results), ...remarksOf(reproductions, "The reproduction")])],
  };
  return { evidence, base, code: { version, results } };
}

function checkOf(results: readonly Result[], base: readonly Result[]): Pick<Evidence, "parts" | "passed" | "output"> {
  const failed = results.filter(({ passed }) => !passed);
  return {
    parts: partsOf(results, base),
    passed: failed.length === 0,
    output: outputOf(failed, 200, results.length > 1),
  };
}

function obstacleTo({ host }: BareJob, check: Pick<Evidence, "parts">): string | undefined {
  if (check.parts.length === 0) return "there is no check";
  if (!host.settings.proveTests) return "`proveTests` is off";
  return hasOwnFailure(check) ? "the check fails" : undefined;
}

function remarksOf(results: readonly Result[], name?: string): string[] {
  return results.flatMap(({ command, remarks }) => remarks.map((remark) => `${name ?? named(command)} ${remark}.`));
}
