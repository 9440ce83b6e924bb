// Brings an issue folder, and then its branch and worktree, up to a state that another machine has pushed.
// Call these only while holding the issue's lock in this clone. What they replace is kept, and they say where.
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { type Changes, keepCopy } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readRuns, replaceRuns } from "../artifacts/spending.js";
import { readTips, replaceBranch } from "../git/branch.js";
import { isAncestor } from "../git/git.js";
import type { Seen } from "../git/records.js";
import { fetchBranches, isOnRemote } from "../git/remote.js";
import { watchEntry, watchWith } from "../issue/watch.js";
import { backupPath, type Claim, issueDirectory, warn } from "../work/job.js";
import { clearWorktree } from "../work/reset.js";
import { newWorktree } from "../work/worktree/place.js";
import type { Machine } from "./machine.js";
import { hasProgressed, mergeFiles, mergeRuns, withReasons } from "./merge.js";
import { codeKey, type Files, filesOf, type Memory, readState, recall, remember, type State } from "./state.js";

export async function pullFolder(
  claim: Pick<Claim, "host" | "issue" | "folder">,
  seen: Seen,
  machine: Machine,
): Promise<void> {
  const { host, issue, folder } = claim;
  const memory = recall(host, issue.key);
  const base = folder.exists() ? memory.base : undefined;
  if (base?.commit === seen.commit) return;
  const state = await readState(host.clone.git, seen);
  // The process died between its push and its note of that, so the folder is the newer of the two.
  if (folder.exists() && memory.hasUnsent && state.machine === machine.id) {
    return remember(host, issue.key, { base: state, code: state.code });
  }

  const local = filesOf(folder);
  const isOverruled = overrules(state, { ...memory, base }, local, machine);
  const given = { base: base?.files ?? {}, local, remote: state.files };
  const sides = state.isWithheld ? withReasons(given) : given;
  const { files, displaced } = mergeFiles(sides, isOverruled);

  const changes: Changes = {};
  for (const name of Object.keys({ ...local, ...files })) {
    if (files[name] !== local[name]) changes[name] = files[name] ?? { consumed: folder.text(name) ?? "" };
  }
  for (const name of displaced) keepCopy(folder, name);
  // The code goes with the files that describe it.
  if (isOverruled) remember(host, issue.key, { code: undefined, isOnlyHere: false });
  else if (!base) remember(host, issue.key, { code: state.code });
  folder.accept(changes);
  replaceRuns(folder.path, mergeRuns({ base: base?.runs ?? [], local: readRuns(folder.path), remote: state.runs }));
  if (state.watch !== undefined && watchEntry(host, issue) === undefined) watchWith(host, issue, state.watch);
  remember(host, issue.key, { base: state, hasUnsent: memory.hasUnsent && !isOverruled });
  if (displaced.length === 0) return;
  const text = `another machine has gone on; this clone's own ${displaced.join(", ")} can be found in ${issueDirectory(issue)}/retired/`;
  warn(claim, text);
}

/** Whether the other machine's work replaces this clone's, rather than being joined with it. */
function overrules(state: State, { base, hasUnsent }: Memory, local: Files, machine: Machine): boolean {
  if (!base) {
    // The folder is from before `shared`. A machine that has only looked at the issue has nothing to put in its place.
    const hasWork = FILE.issue in state.files || state.keeper || state.code.head || state.code.replaced;
    return Boolean(hasWork) || !(FILE.issue in local);
  }
  if (base.keeper === machine.id && state.keeper !== machine.id) return true;
  return hasUnsent === true && (codeKey(base.code) !== codeKey(state.code) || hasProgressed(base.files, state.files));
}

export async function pullCode(claim: Claim): Promise<void> {
  const { host, issue, branch } = claim;
  const { clone } = host;
  const { base, code: own } = recall(host, issue.key);
  if (!base || codeKey(own) === codeKey(base.code)) return;
  const { head, changes, synced, replaced } = base.code;

  const backup = backupPath(claim);
  await clearWorktree(claim, join(backup, "worktree"));
  await fetchBranches(clone, branch.remote, { branch: branch.name });
  const { local, ...tips } = await readTips(clone.git, branch);
  const wasSent = [tips.synced, own?.head].includes(local);
  const isSafe =
    !local ||
    (wasSent && base.isMerged) ||
    (head !== undefined && (await isAncestor(clone.git, local, head))) ||
    (await isOnRemote(clone.git, branch.remote, local));
  const kept = await replaceBranch(
    clone,
    branch,
    { local: head, synced: head && synced, replaced },
    isSafe ? undefined : local,
  );
  if (changes) {
    const worktree = await newWorktree(host, issue.key, [branch.name]);
    await worktree.git.run(["read-tree", "-u", "--reset", changes], { credentials: true });
  }
  remember(host, issue.key, { code: base.code });
  const places = [...(existsSync(backup) ? [`${relative(clone.root, backup)}/`] : []), ...(wasSent ? [] : kept)];
  if (places.length === 0) return;
  warn(claim, `going on from another machine's code; what was here is kept in ${places.join(" and ")}`);
}
