import { FILE } from "../artifacts/names.js";
import { gitProblem } from "../git/git.js";
import { headCommit, readStatus } from "../git/status.js";
import { Problem } from "../system/problem.js";
import { defuseRaw } from "../text/defuse.js";
import { lastLines, printable } from "../text/format.js";
import { titleIn } from "../text/markdown.js";
import { subjectOfTitle } from "../text/subject.js";
import { fix } from "./agent/work.js";
import { type Claim, type Job, note } from "./job.js";
import { readSummary } from "./pull-request/summary.js";
import { messageFor } from "./subject.js";
import { isCode, stageCode } from "./worktree/code.js";
import { lackIn } from "./worktree/commands.js";
import { gitWithHooks } from "./worktree/hooks.js";
import { prepare } from "./worktree/prepare.js";

/** Commits what the agent left uncommitted, through the host's hooks. A hook's complaint goes to a `fix` run. */
export async function commitCode(job: Job, conventional: string): Promise<void> {
  const message = await messageFor(job, defuseRaw(conventional), `Refs: ${job.issue.id}`);
  const [subject] = message.split("\n");
  let refused: string | undefined;
  for (let fixAttempts = 0; ; fixAttempts++) {
    const complaint = await commitThroughHooks(job, message);
    if (complaint === undefined) return job.folder.remove(FILE.committedChecklist);
    const lack = lackIn({ command: "a git hook", passed: false, output: complaint });
    if (lack) throw lack;
    const [earlier, staged] = [refused, await job.worktree.git.run(["write-tree"])];
    refused = `${staged} ${complaint.replace(/\d+/g, "")}`;
    if (fixAttempts >= job.host.settings.maxFixAttempts || refused === earlier) {
      throw new Problem("pause", "a git hook refuses the commit", {
        detail: lastLines(complaint, 20),
        remedy: "Mend what it reports, in the worktree.",
      });
    }
    note(job, "a git hook refused the commit; asking for a fix");
    await fix(job, "a git hook refused the commit", `Message: ${subject}\n\n${complaint}`);
  }
}

export function titleOf({ folder, issue }: Pick<Claim, "folder" | "issue">): string {
  return titleIn(folder.read(FILE.issue)?.body) ?? issue.id;
}

export function featureSubject(job: Job): string {
  if (job.disclosure === "withheld") return "feat: make the requested change";
  return subjectOfTitle(titleOf(job), readSummary(job.folder).title);
}

/** Returns what a hook said, if one refused. A hook that reformats files gets another go with its own changes. */
async function commitThroughHooks(job: Job, message: string): Promise<string | undefined> {
  const { git } = job.worktree;
  let complaint: string | undefined;
  for (let round = 0; round < 3; round++) {
    const { changes } = await readStatus(git);
    const rewritten = changes.some((change) => change.unstaged && isCode(job)(change));
    if (complaint !== undefined && !rewritten) return complaint;
    if (!(await stageCode(job, changes))) return undefined;
    // A hook may need a package that this very commit adds.
    await prepare(job);
    const before = await headCommit(job.worktree);
    const result = await gitWithHooks(job, ["commit", "--quiet", "--file=-"], message);
    if (result.ok && (await headCommit(job.worktree)) === before) {
      throw new Problem("pause", "git reported a commit, but the branch has none", {
        detail: printable(result.output),
      });
    }
    if (!result.ok && (await git.attempt(["diff", "--cached", "--quiet"])).ok) return undefined;
    if (!result.ok && result.exitCode !== 1) throw gitProblem("commit", result);
    complaint = result.ok ? undefined : printable(result.output);
  }
  // A hook that changes something at every commit has had its say. The check must see exactly what is committed.
  if (complaint === undefined && (await stageCode(job, (await readStatus(git)).changes))) {
    await git.run(["commit", "--quiet", "--amend", "--no-edit", "--allow-empty"]);
  }
  return complaint;
}
