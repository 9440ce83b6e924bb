// What the machine lacks is found before a run is paid for. A process looks once, however many issues it takes.
import { tryPush } from "../git/remote.js";
import { headCommit } from "../git/status.js";
import { Problem } from "../system/problem.js";
import { oneAtATime } from "../system/time.js";
import { noteBase } from "./evidence/base.js";
import { type Job, warn } from "./job.js";
import { changedFiles } from "./worktree/code.js";
import { prepare } from "./worktree/prepare.js";

export const NO_CHECK = "there is no check, so nothing will test the agent's work; set `check` in the settings";

/** Issues that start together wait for the first one's answer. */
const inTurn = oneAtATime();

const measured = new WeakSet<Job["worktree"]>();

/** Prepares the worktree, and measures the base. */
export async function preflight(job: Job): Promise<void> {
  await verifyPush(job);
  await prepare(job).catch(async (error) => {
    // Entries may each have a setup of their own.
    const meetsAll = error instanceof Problem && error.kind === "pause" && job.host.settings.repos.length <= 1;
    if (!meetsAll || (await changedFiles(job)).length > 0) throw error;
    throw new Problem("fatal", `${error.message} on ${job.base.name}`, { ...error.details, pauses: true });
  });
  if (job.commands.check.length === 0) await once(job, "no check", async () => warn(job, NO_CHECK));
  else if (!measured.has(job.worktree)) await noteBase(job, await headCommit(job.worktree));
  measured.add(job.worktree);
}

export async function verifyPush(job: Job): Promise<void> {
  if (!job.issue.isHosted) return;
  await once(job, "push", () => tryPush(job.host.clone, job.branch, job.base.ref));
}

async function once({ host: { settled } }: Job, name: string, test: () => Promise<void>): Promise<void> {
  if (settled.has(name)) return;
  await inTurn(async () => {
    if (!settled.has(name)) await test();
    settled.add(name);
  });
}
