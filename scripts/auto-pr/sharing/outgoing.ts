// The code that an issue has in this clone, and whether it may leave.

import { copyFileSync, existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { readTips } from "../git/branch.js";
import type { Clone } from "../git/clone.js";
import { type Git, isAncestor } from "../git/git.js";
import { touchedPaths } from "../git/history.js";
import type { Swap } from "../git/records.js";
import { isOnRemote } from "../git/remote.js";
import { readStatus, runOnPaths, type Status } from "../git/status.js";
import type { Worktree } from "../git/worktree.js";
import { isWithin } from "../system/files.js";
import { lastLines, oneLine } from "../text/format.js";
import { type Claim, issueDirectory } from "../work/job.js";
import { findConcerns, unapproved } from "../work/pull-request/inspection.js";
import { isCode } from "../work/worktree/code.js";
import { pusherOf } from "../work/worktree/hooks.js";
import { worktreeOf } from "../work/worktree/place.js";
import type { Code, State } from "./state.js";

export interface Outgoing {
  code: Code;
  /** The push of the issue's branch, if that would overwrite nobody's commit. */
  branch?: Swap & { to: string };
  /** Why none of it may be pushed, if so. */
  objection?: string;
}

/** `state` is what is on the remote already, and so needs no second look. */
export async function outgoingCode(claim: Claim, state: State | undefined): Promise<Outgoing> {
  const { host, issue, branch } = claim;
  const { git } = host.clone;
  const worktree = worktreeOf(host, issue);
  const [{ local, remote, synced, replaced }, status] = await Promise.all([
    readTips(git, branch),
    worktree && readStatus(worktree.git),
  ]);
  const sent = state?.code;
  const unpushed = await unpushedRefresh(claim, state);
  if (!local) return { code: { synced: sent?.synced, replaced }, objection: unpushed };
  // The commits of a run that was cut short have not been looked over, so they travel as mere changes.
  const head = worktree?.notes().running?.head ?? local;
  const changes = worktree && status && (await uncommitted(claim, worktree, head, status));
  const isUnsent = head !== remote && head !== synced;
  const followsRemote = isUnsent && remote !== undefined && remote === synced && (await isAncestor(git, remote, head));
  const isAhead = followsRemote || (isUnsent && !(await isOnRemote(git, branch.remote, head)));
  const code = { head, changes, synced, replaced };
  if (unpushed || (!isAhead && !changes)) return { code, objection: unpushed };

  const range = [changes ?? head, "--not", `--remotes=${branch.remote}`, ...[sent?.changes ?? sent?.head ?? []].flat()];
  const objection = await objectionTo(claim, worktree, range, remote);
  const mayPush = followsRemote || (isAhead && (!remote || remote === replaced));
  return {
    code,
    objection,
    branch: mayPush ? { ref: `refs/heads/${branch.name}`, from: remote ?? null, to: head } : undefined,
  };
}

/** A refresh is made in a scratch worktree, on no branch, so only its summary knows its commit. */
async function unpushedRefresh({ host, folder, branch }: Claim, state: State | undefined): Promise<string | undefined> {
  const { commit } = folder.read(FILE.refresh)?.facts ?? {};
  if (typeof commit !== "string" || !/^\w+$/.test(commit) || state?.files[FILE.refresh]?.includes(commit))
    return undefined;
  const isWaiting = folder.names().has(FILE.paused) && (await host.clone.git.attempt(["cat-file", "-e", commit])).ok;
  return isWaiting && !(await isOnRemote(host.clone.git, branch.remote, commit))
    ? "its refresh has yet to be pushed"
    : undefined;
}

async function objectionTo(
  claim: Claim,
  worktree: Worktree | undefined,
  range: string[],
  from?: string,
): Promise<string | undefined> {
  const { host, folder, branch } = claim;
  const git = worktree?.git ?? host.clone.git;
  const concerns = await findConcerns({ ...claim, worktree: worktree ?? { git, notes: () => ({}) } }, range);
  // The tool ticks a protected path as it pauses, and it is going on that approves it.
  const open = folder.names().has(FILE.paused) ? concerns : unapproved(folder, concerns);
  if (open[0]) return open[0].text;
  if (!hasPushHook(host.clone, worktree)) return undefined;
  if ((await touchedPaths(git, range)).every((path) => isWithin(path, ARTIFACTS_DIRECTORY))) return undefined;
  if (!worktree) return "the pre-push hook has no worktree to run in";
  const push = { remote: branch.remote, ref: `refs/heads/${branch.name}`, from, to: range[0] as string, isTrial: true };
  const result = await pusherOf({ ...claim, worktree }).push(push);
  return result.ok ? undefined : `the pre-push hook refuses it: ${oneLine(lastLines(result.output, 3), 200)}`;
}

/** A path that git would have to expand is taken to have one. */
function hasPushHook({ config, commonDirectory, root, guard }: Clone, worktree: Worktree | undefined): boolean {
  // In a sandbox, `setup` may have installed one that the clone knows nothing of.
  if (guard && worktree) return true;
  const directory = config.get("core.hookspath") ?? join(commonDirectory, "hooks");
  return /^[~%]/.test(directory) || existsSync(resolve(worktree?.path ?? root, directory, "pre-push"));
}

/** A commit of the work that is not in `head`, made with an index of its own. The same work gives the same commit. */
async function uncommitted(
  { issue }: Claim,
  worktree: Worktree,
  head: string,
  status: Status,
): Promise<string | undefined> {
  const { running, prepared, supplied = [] } = worktree.notes();
  if (running && !running.writes) return undefined;
  // Until it is prepared, only what came from another machine is work, and that is staged.
  const work = status.changes.filter((change) => isCode({ issue, worktree })(change) && (prepared || change.staged));
  if (work.length === 0 && status.head === head) return undefined;

  const index = join(worktree.gitDirectory, "auto-pr-index");
  copyFileSync(join(worktree.gitDirectory, "index"), index);
  const who = Object.entries({ NAME: "auto-pr", EMAIL: "auto-pr@invalid", DATE: "2000-01-01T00:00:00Z" });
  const identity = ["AUTHOR", "COMMITTER"].flatMap((role) =>
    who.map(([field, value]) => [`GIT_${role}_${field}`, value]),
  );
  const env = { GIT_INDEX_FILE: index, ...Object.fromEntries(identity) };
  const git: Git = { ...worktree.git, run: (args, options) => worktree.git.run(args, { ...options, env }) };
  await runOnPaths(
    git,
    ["add", "--all", "--force"],
    work.filter(({ unstaged }) => unstaged),
  );
  await runOnPaths(
    git,
    ["reset", "--quiet", head],
    [issueDirectory(issue), ...supplied].map((path) => ({ path })),
  );
  return git.run(["commit-tree", await git.run(["write-tree"]), "-p", head, "-m", "Work in progress"]);
}
