// Where an issue's commits began. Once the base is another branch, or has been rewritten, what the branch has and the
// base lacks is no longer the work alone.

import { formatArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { allowReplacing, readTips } from "../git/branch.js";
import { readRefs } from "../git/clone.js";
import { type Git, isAncestor } from "../git/git.js";
import { type Commit, listCommits } from "../git/history.js";
import { fetchBranches, trackingRef } from "../git/remote.js";
import { attemptBesideUntouched, headCommit, readStatus } from "../git/status.js";
import { Problem } from "../system/problem.js";
import { type BareJob, type Base, type Claim, type Job, note } from "./job.js";
import { type Beginning, beginningIn } from "./pull-request/markers.js";
import { isOpen, type View } from "./view.js";
import { isCode } from "./worktree/code.js";

/** `isOwn` while nobody else has pushed to the branch. */
export function noteBeginning({ folder }: Claim, { commit, base }: Beginning, isOwn: boolean): void {
  const text = `The branch began at ${commit} on ${base}.`;
  folder.accept({ [FILE.branch]: formatArtifact(text, { commit, base, isOwn }) });
}

export function noteOthersCommits(claim: Claim): void {
  if (claim.folder.read(FILE.branch)?.facts.isOwn === true) noteBeginning(claim, inFolder(claim) as Beginning, false);
}

/** A pull request of the first release does not say, and began on the usual base. */
export function recordedBeginning(claim: Claim, view: View): Beginning | undefined {
  if (!isOpen(view)) return inFolder(claim);
  const base = claim.host.settings.mainBranch ?? view.repository.defaultBranchRef?.name ?? view.pullRequest.baseRefName;
  return beginningIn(view.pullRequest) ?? { base };
}

/** The commit that the issue's own follow. `isBorrowed` if the base does not have it. */
export async function beginningOf(
  { host: { clone }, branch, base }: Pick<BareJob, "host" | "branch" | "base">,
  head: string,
  recorded?: Beginning,
): Promise<Required<Beginning> & { isBorrowed: boolean }> {
  const { git } = clone;
  const others: string[] = [];
  if (recorded?.commit && (await git.attempt(["cat-file", "-e", recorded.commit])).ok) others.push(recorded.commit);
  if (recorded && recorded.base !== base.name) {
    const ref = trackingRef(branch.remote, recorded.base);
    await fetchBranches(clone, branch.remote, { branch: recorded.base });
    if ((await readRefs(git, [ref])).has(ref)) others.push(ref);
  }
  if (recorded) others.push(...(await mergedFrom(git, recorded.base, [head, `^${base.ref}`])));
  const commits = (await git.run(["merge-base", "--all", head, base.ref, ...others])).split("\n");
  for (const commit of others.length > 0 ? commits : []) {
    if (!(await isAncestor(git, commit, base.ref)))
      return { commit, base: recorded?.base ?? base.name, isBorrowed: true };
  }
  return { commit: commits[0] as string, base: base.name, isBorrowed: false };
}

/** Before there is a pull request. With uncommitted work this is put off, unless it `must` be done. */
export async function leaveBorrowed(job: Job, must: boolean): Promise<void> {
  const { git } = job.worktree;
  const { base, branch } = job;
  const recorded = inFolder(job);
  if (!recorded?.commit || (recorded.base === base.name && (await isAncestor(git, recorded.commit, base.ref)))) return;
  const { commit, isBorrowed } = await beginningOf(job, await headCommit(job.worktree), recorded);
  if (!isBorrowed || (!must && (await readStatus(git)).changes.some(isCode(job)))) return;
  const rebase = ["rebase", "--onto", base.ref, commit];
  const isMoved =
    (await mayRewrite(job)) &&
    (await git.attempt(["reset", "--quiet", "--hard"])).ok &&
    (await attemptBesideUntouched(git, rebase)).ok;
  if (!isMoved) {
    await git.attempt(["rebase", "--abort"]);
    throw new Problem("pause", `${branch.name} began on commits that ${base.name} does not have, and cannot be moved`, {
      remedy: `In the worktree, run \`git ${rebase.join(" ")}\` to the end, and push it if it has been pushed before.`,
    });
  }
  await beginAt(job, base);
  note(job, `moved the issue's own commits onto ${base.name}`);
}

export async function beginAt(claim: Claim, { name, ref }: Base): Promise<string> {
  const commit = await claim.host.clone.git.run(["rev-parse", ref]);
  noteBeginning(claim, { commit, base: name }, true);
  return commit;
}

/** For a branch with no pull request, which `shared` pushes after every step. If so, the next push may replace it. */
export async function mayRewrite({ host, folder, branch }: Claim): Promise<boolean> {
  const { remote, synced, replaced } = await readTips(host.clone.git, branch);
  if (!remote || remote === replaced) return true;
  const isOwn = host.settings.shared && remote === synced && folder.read(FILE.branch)?.facts.isOwn === true;
  if (isOwn) await allowReplacing(host.clone.git, branch, remote);
  return isOwn;
}

/** The commits of a branch that were merged in, as by GitHub's "Update branch". */
async function mergedFrom(git: Git, name: string, range: readonly string[]): Promise<string[]> {
  const merges = await listCommits(git, ["--merges", ...range]);
  const source = ({ message }: Commit): string =>
    /^Merge (?:(?:remote-tracking )?branch )?'?([^\s']+)/.exec(message)?.[1] ?? "";
  return merges.filter((merge) => `/${source(merge)}`.endsWith(`/${name}`)).flatMap(({ parents }) => parents.slice(1));
}

function inFolder({ folder }: Claim): Beginning | undefined {
  const { commit, base } = folder.read(FILE.branch)?.facts ?? {};
  return /^[0-9a-f]{40,64}$/.test(String(commit)) && base ? { commit: String(commit), base: String(base) } : undefined;
}
