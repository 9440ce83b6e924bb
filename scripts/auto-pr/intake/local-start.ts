// Where a local task's branch starts: at the base, together with the branches of the tasks that it depends on.
import { readRefs } from "../git/clone.js";
import { gitProblem, isAncestor } from "../git/git.js";
import { removeWorktree } from "../git/worktree.js";
import { Problem } from "../system/problem.js";
import { type Base, branchName, type Claim, type Host, type Issue, note } from "../work/job.js";
import { newWorktree } from "../work/worktree/place.js";

/**
 * The start is kept in a ref, which is then the task's base: its review, and the test of whether it changed any code,
 * see only its own work.
 */
export async function startOf(claim: Claim, base: Base, dependencies: readonly string[]): Promise<Base> {
  const { host, issue, branch } = claim;
  const { git } = host.clone;
  const ref = `refs/auto-pr/starts/${issue.key}`;
  const own = `refs/heads/${branch.name}`;
  const refs = await readRefs(git, [ref, own, ...dependencies.map((name) => `refs/heads/${name}`)]);
  const branches = dependencies.filter((name) => refs.has(`refs/heads/${name}`));
  if (refs.has(own)) {
    for (const name of branches) await warnIfBehind(host, issue, name);
    return refs.has(ref) ? { ...base, ref } : base;
  }
  for (const name of dependencies.filter((each) => !branches.includes(each))) {
    note(claim, `${name} is gone, so its work is taken to be on ${base.name}`);
  }
  if (branches.length === 0) {
    if (refs.has(ref)) await git.run(["update-ref", "-d", ref]);
    return base;
  }
  await git.run(["update-ref", ref, await mergeOf(claim, base.name, branches)]);
  note(claim, `starts from ${branches.join(" and ")}`);
  return { ...base, ref };
}

/** Both the task's branch and `dependency` exist. */
export async function warnIfBehind(host: Host, issue: Issue, dependency: string): Promise<void> {
  const own = branchName(host, issue);
  if (await isAncestor(host.clone.git, `refs/heads/${dependency}`, `refs/heads/${own}`)) return;
  const text = `${dependency} has commits that ${own} lacks; merge them, or start over with --reset ${issue.id}`;
  host.emit({ kind: "warning", id: issue.id, text });
}

async function mergeOf({ host, issue }: Claim, base: string, dependencies: readonly string[]): Promise<string> {
  const branches = [base, ...dependencies];
  const { clone } = host;
  const tips = (await clone.git.run(["rev-parse", ...branches.map((name) => `refs/heads/${name}`)])).split("\n");
  const independent = (await clone.git.run(["merge-base", "--independent", ...tips])).split("\n");
  const [first, ...others] = tips.flatMap((commit, i) =>
    independent.includes(commit) && tips.indexOf(commit) === i ? [{ commit, name: branches[i] as string }] : [],
  );
  if (!first || others.length === 0) return independent[0] as string;

  const { git, path } = await newWorktree(host, `${issue.key}.start`, ["--detach", first.commit]);
  try {
    const merged = [first.name];
    for (const { commit, name } of others) {
      const result = await git.attempt(["merge", "--no-ff", "--no-verify-signatures", "-m", `Merge ${name}`, commit]);
      const conflicts = result.output.match(/^CONFLICT.*/gm);
      if (!result.ok && !conflicts) throw gitProblem("merge", result);
      if (!result.ok) {
        throw new Problem("failed", `it cannot start, since ${name} conflicts with ${merged.join(" and ")}`, {
          detail: conflicts?.join("\n"),
          remedy: [
            "Merge them yourself, resolving and committing each conflict:",
            `git worktree add ../mend ${name}`,
            ...merged.map((each) => `git -C ../mend merge ${each}`),
            "git worktree remove ../mend",
            ...(merged.includes(base)
              ? [`If ${name} is on ${base} already, as after a squash, delete it instead.`]
              : []),
          ].join("\n"),
        });
      }
      merged.push(name);
    }
    return await git.run(["rev-parse", "HEAD"]);
  } finally {
    await removeWorktree(clone, path);
  }
}
