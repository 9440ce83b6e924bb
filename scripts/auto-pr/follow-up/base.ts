// A draft whose base was red looks at each new commit of the base, and asks for a refresh once that has mended something.
import { baseOf, measureBase } from "../work/evidence/base.js";
import { versionAt } from "../work/evidence/checkout.js";
import { worseThan } from "../work/evidence/compare.js";
import { type BareJob, type Claim, note } from "../work/job.js";
import { counted } from "../work/pull-request/record.js";
import { bareJob, fetchStart } from "../work/worktree/open.js";
import type { FollowUpContext } from "./source.js";

export async function checkBase(claim: Claim, { source: { view }, finish }: FollowUpContext): Promise<void> {
  const { number, baseRef } = view.pullRequest;
  const { base, tips } = await fetchStart(claim, view);
  const isMended = tips.remote !== undefined && (await isMendedSince(await bareJob(claim, base), tips.remote));
  if (isMended) note(claim, `a failure on ${base.name} has been mended`);
  finish(counted(claim.folder, number, { base: baseRef?.target?.oid, ...(isMended && { refresh: true }) }));
}

/** One failure fewer may be enough, since the branch may mend the other. */
async function isMendedSince(job: BareJob, head: string): Promise<boolean> {
  const { git } = job.host.clone;
  const [then, now] = [await baseOf(job, head), await versionAt(git, await git.run(["rev-parse", job.base.ref]))];
  if (then.commit === now.commit) return false;
  const results = await measureBase(job, now);
  if (results[0]?.isSetup) return false;
  return results.every(({ passed }) => passed) || worseThan(await measureBase(job, then), results).length > 0;
}
