// An issue's branch, here and on the remote. Two private refs record what may be done to the remote one:
//   refs/auto-pr/synced/<branch>    the remote commit that the local branch last took in or pushed
//   refs/auto-pr/replaced/<branch>  the remote commit that a reset gave up; the only one ever overwritten unread

import { Problem } from "../system/problem.js";
import { stamp } from "../system/time.js";
import { type Clone, readRefs } from "./clone.js";
import { type Git, isAncestor } from "./git.js";
import { type Branch, deleteRemoteBranch, trackingRef } from "./remote.js";
import { attemptBesideUntouched } from "./status.js";

export type Tips = Partial<Record<"local" | "remote" | "synced" | "replaced", string>>;

function refsOf({ remote, name }: Branch): Required<Tips> {
  return {
    local: `refs/heads/${name}`,
    remote: trackingRef(remote, name),
    synced: `refs/auto-pr/synced/${name}`,
    replaced: `refs/auto-pr/replaced/${name}`,
  };
}

export async function readTips(git: Git, branch: Branch): Promise<Tips> {
  const refs = refsOf(branch);
  const commits = await readRefs(git, Object.values(refs));
  return Object.fromEntries(Object.entries(refs).map(([role, ref]) => [role, commits.get(ref)]));
}

/** The commit to go on from, if the issue has one. After a reset the remote branch is not one. */
export function workSoFar(tips: Tips): string | undefined {
  return tips.local ?? (tips.replaced ? undefined : tips.remote);
}

export async function markSynced(git: Git, branch: Branch, commit: string): Promise<void> {
  const refs = refsOf(branch);
  await updateRefs(git, [`update ${refs.synced} ${commit}`, `delete ${refs.replaced}`]);
}

/** After a push that went round `pushHead`. */
export async function markPushed(clone: Clone, branch: Branch, commit: string): Promise<void> {
  const { remote, synced, replaced } = refsOf(branch);
  await clone.inTurn(() =>
    updateRefs(clone.git, [`update ${remote} ${commit}`, `update ${synced} ${commit}`, `delete ${replaced}`]),
  );
}

/** Makes the branch what it is on another machine. Returns the ref that keeps `backup`, if one is given. */
export async function replaceBranch(
  clone: Clone,
  branch: Branch,
  tips: Omit<Tips, "remote">,
  backup?: string,
): Promise<string[]> {
  const { git } = clone;
  const refs = refsOf(branch);
  const kept = backup ? [backupRef(branch)] : [];
  const commands = kept.map((ref) => `create ${ref} ${backup}`);
  for (const role of ["synced", "replaced"] as const) {
    // A commit that the remote no longer has is of no more use.
    const isHere = tips[role] && (await git.attempt(["cat-file", "-e", tips[role]])).ok;
    commands.push(isHere ? `update ${refs[role]} ${tips[role]}` : `delete ${refs[role]}`);
  }
  await updateRefs(git, commands);
  // These two refuse a branch that the operator has checked out.
  if (tips.local) await git.run(["branch", "--force", "--no-track", branch.name, tips.local]);
  else if ((await readTips(git, branch)).local) await git.run(["branch", "-D", branch.name]);
  return kept;
}

function backupRef({ name }: Branch): string {
  return `refs/auto-pr/backups/${name}/${stamp()}`;
}

/** Takes what others pushed into the worktree, which must be clean. Returns whether its code may have changed. */
export async function takeInRemote(worktree: Git, branch: Branch, tips: Tips): Promise<boolean> {
  const { remote, synced, replaced } = tips;
  if (!remote || remote === replaced) return false;
  if (await isAncestor(worktree, remote, "HEAD")) {
    const wasRewound = synced && synced !== remote && (await isAncestor(worktree, remote, synced));
    if (!wasRewound) {
      if (synced !== remote) await markSynced(worktree, branch, remote);
      return false;
    }
  } else if (replaced) {
    throw new Problem("pause", `somebody pushed to ${branch.name} after it was reset`, {
      remedy: `Merge ${branch.remote}/${branch.name} in the worktree to keep their commits, or reset again to drop them.`,
    });
  }
  // Only commits that were never pushed are replayed, so a remote branch that was rebased or amended stays so.
  const from = synced && (await isAncestor(worktree, synced, "HEAD")) ? synced : remote;
  const result = await attemptBesideUntouched(worktree, ["rebase", "--onto", remote, from]);
  if (!result.ok) {
    await worktree.attempt(["rebase", "--abort"]);
    throw new Problem("pause", `new commits on ${branch.remote}/${branch.name} conflict with the work here`, {
      detail: result.output.match(/^(CONFLICT|error).*/gm)?.join("\n"),
      remedy: `In the worktree, run \`git rebase --onto ${remote.slice(0, 12)} ${from.slice(0, 12)}\` to the end.`,
    });
  }
  await markSynced(worktree, branch, remote);
  return true;
}

/** Lets the next push replace the remote branch, which must hold nobody else's commits, as it is now. */
export async function allowReplacing(git: Git, branch: Branch, remote: string): Promise<void> {
  const refs = refsOf(branch);
  await updateRefs(git, [`update ${refs.replaced} ${remote}`, `delete ${refs.synced}`]);
}

/** Only the local branch, and only if the name is free. */
export async function renameBranch(git: Git, from: Branch, to: Branch): Promise<void> {
  const [tips, others] = [await readTips(git, from), await readTips(git, to)];
  if (!tips.local || others.local) return;
  const kept = (["synced", "replaced"] as const).filter((role) => tips[role]);
  if (kept.length > 0)
    await updateRefs(
      git,
      kept.map((role) => `update ${refsOf(to)[role]} ${tips[role]}`),
    );
  await git.run(["branch", "--move", from.name, to.name]);
}

/** Deletes the local branch, and lets the next push replace the remote one. Returns the refs that keep them both. */
export async function giveUpBranch({ git }: Clone, branch: Branch): Promise<string[]> {
  const refs = refsOf(branch);
  const { local, remote } = await readTips(git, branch);
  const backup = backupRef(branch);
  const backups = Object.entries({ [backup]: local, [`${backup}-remote`]: remote === local ? undefined : remote });
  const kept = backups.filter(([, commit]) => commit);
  await updateRefs(git, [
    ...kept.map(([ref, commit]) => `create ${ref} ${commit}`),
    remote ? `update ${refs.replaced} ${remote}` : `delete ${refs.replaced}`,
    `delete ${refs.synced}`,
  ]);
  if (local) await git.run(["branch", "-D", branch.name]);
  return kept.map(([ref]) => ref);
}

/** For a branch whose PR has merged at `head`. A side that has other commits is kept, and named in the result. */
export async function removeMergedBranch(clone: Clone, branch: Branch, head: string): Promise<string[]> {
  const { git } = clone;
  const refs = refsOf(branch);
  const { local, remote, synced } = await readTips(git, branch);
  const isRemoteGone = !remote || (remote === head && (await deleteRemoteBranch(clone, branch, head)));
  const isPushed = local && (local === synced || (await isAncestor(git, local, head)));
  const isLocalGone = !local || (isPushed && (await git.attempt(["branch", "-D", branch.name])).ok);
  const stale = [...(isRemoteGone ? [refs.remote] : []), ...(isLocalGone ? [refs.synced] : [])];
  const commands = stale.map((ref) => `delete ${ref}`);
  if (commands.length > 0) await updateRefs(git, commands);
  return [...(isRemoteGone ? [] : [`${branch.remote}/${branch.name}`]), ...(isLocalGone ? [] : [branch.name])];
}

async function updateRefs(git: Git, commands: readonly string[]): Promise<void> {
  await git.run(["update-ref", "--stdin"], { input: `${commands.join("\n")}\n` });
}
