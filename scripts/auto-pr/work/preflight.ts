// What the machine lacks is found before a run is paid for. A process looks once, however many issues it takes.
import { tryPush } from "../git/remote.js";
import { readStatus } from "../git/status.js";
import { Problem } from "../system/problem.js";
import { oneAtATime } from "../system/time.js";
import { type Job, note, warn } from "./job.js";
import { changedFiles, isCode } from "./worktree/code.js";
import { lackIn, runParts } from "./worktree/commands.js";
import { prepare } from "./worktree/prepare.js";
import { beginRunning, settle } from "./worktree/settle.js";

export const NO_CHECK = "there is no check, so nothing will test the agent's work; set `check` in the settings";

/** Issues that start together wait for the first one's answer. */
const inTurn = oneAtATime();

/** Prepares the worktree. While that has no work in it, it is the base, and so it serves to try the check on. */
export async function preflight(job: Job): Promise<void> {
  await verifyPush(job);
  await prepare(job).catch(async (error) => {
    // Entries may each have a setup of their own.
    const meetsAll = error instanceof Problem && error.kind === "pause" && job.host.settings.repos.length <= 1;
    if (!meetsAll || (await changedFiles(job)).length > 0) throw error;
    throw new Problem("fatal", `${error.message} on ${job.base.name}`, { ...error.details, pauses: true });
  });
  await once(job, `check ${JSON.stringify(job.commands)}`, () => tryCheck(job));
}

export async function verifyPush(job: Job): Promise<void> {
  if (!job.issue.isHosted) return;
  await once(job, "push", () => tryPush(job.host.clone, job.branch, job.base.ref).then(() => true));
}

/** Returns false if this worktree cannot tell. Its own check then finds what is lacking, before any `fix` run. */
async function tryCheck(job: Job): Promise<boolean> {
  const { base, commands, worktree } = job;
  if (commands.check.length === 0) {
    warn(job, NO_CHECK);
    return true;
  }
  const [files, { changes }] = await Promise.all([changedFiles(job), readStatus(worktree.git, "normal")]);
  if (files.length > 0 || changes.some(isCode(job))) return false;
  note(job, `trying the check on ${base.name}, before any run is paid for`);
  await beginRunning(job, { writes: false });
  const parts = await runParts(job, commands.check);
  await settle(job, { byProducts: true });
  const lack = parts.map(lackIn).find(Boolean);
  if (lack) throw lack;
  for (const { command } of parts.filter(({ passed }) => !passed)) {
    const fate = "unless the work mends that, it will end as a draft";
    warn(job, `the check (${command}) already fails on ${base.name}; ${fate}`);
  }
  return true;
}

async function once({ host: { settled } }: Job, name: string, test: () => Promise<boolean>): Promise<void> {
  if (settled.has(name)) return;
  await inTurn(async () => {
    if (!settled.has(name) && (await test())) settled.add(name);
  });
}
