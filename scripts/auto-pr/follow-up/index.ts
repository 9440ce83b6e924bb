// The steps of an open pull request. When each is due is in `issue/decide.ts`.

import type { Changes } from "../artifacts/folder.js";
import { headCommit } from "../git/status.js";
import { noteBase } from "../work/evidence/base.js";
import type { Claim, Job } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { verifyPush } from "../work/preflight.js";
import { gatherRelated } from "../work/related/index.js";
import type { View } from "../work/view.js";
import { fetchStart, openJob, syncWithRemote } from "../work/worktree/open.js";
import { prepare } from "../work/worktree/prepare.js";
import { checkBase } from "./base.js";
import { ci } from "./ci.js";
import { feedback } from "./feedback.js";
import { merge } from "./merge.js";
import { markOutdated } from "./outdated.js";
import { refresh } from "./refresh/index.js";
import { rerun } from "./rerun.js";
import { retarget } from "./retarget.js";
import type { PullRequestSource } from "./source.js";
import { recheck } from "./update.js";

const IN_WORKTREE = { feedback, ci, recheck };
/** These leave the issue's worktree alone, and announce themselves only if they find work. */
const BESIDE_WORKTREE = { refresh, retarget, merge, rerun, "check-base": checkBase, "mark-outdated": markOutdated };

export type FollowUp = keyof typeof IN_WORKTREE | keyof typeof BESIDE_WORKTREE;

export async function runFollowUp(
  claim: Claim,
  name: FollowUp,
  source: PullRequestSource,
): Promise<Outcome | undefined> {
  let ending: Outcome | undefined;
  const finish = (changes: Changes, outcome?: Outcome): void => {
    if (Object.keys(changes).length > 0) claim.folder.accept(changes);
    ending = outcome;
  };
  if (isInWorktree(name)) await IN_WORKTREE[name](await openWorktree(claim, name, source.view), { source, finish });
  else await BESIDE_WORKTREE[name](claim, { source, finish });
  return ending;
}

function isInWorktree(name: FollowUp): name is keyof typeof IN_WORKTREE {
  return name in IN_WORKTREE;
}

async function openWorktree(claim: Claim, step: string, view: View): Promise<Job> {
  claim.host.emit({ kind: "step", id: claim.issue.id, step });
  const start = await fetchStart(claim, view);
  const job = await openJob(claim, start);
  await syncWithRemote(job, start.tips);
  await gatherRelated(job, view);
  await verifyPush(job);
  await prepare(job);
  await noteBase(job, await headCommit(job.worktree));
  return job;
}
