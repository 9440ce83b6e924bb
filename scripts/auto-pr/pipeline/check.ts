// The host's check. Its last result is kept in `check.md` with a fingerprint of the code, so it is never run twice
// on the same code, never reported for other code, and its fix attempts stay counted across restarts.
import { formatArtifact } from "../artifacts/facts.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { wholeCheck } from "../config/detect.js";
import { Problem } from "../system/problem.js";
import { lastLines } from "../text/format.js";
import { fenced } from "../text/markdown.js";
import { fixAssignment } from "./agent/run.js";
import { work } from "./agent/work.js";
import { commitCode } from "./commit.js";
import type { Job } from "./job.js";
import { codeFingerprint } from "./workspace/code.js";
import { type CommandResult, runParts } from "./workspace/commands.js";
import { inScratchWorktree } from "./workspace/open.js";
import { prepare } from "./workspace/prepare.js";
import { beginRunning, settle } from "./workspace/settle.js";

export interface Check {
  command: string;
  passed: boolean;
  output: string;
  /** The fingerprint of the code that it ran on. */
  code: string;
  fixAttempts: number;
  /** Known only once the attempts are used up. `unknown` if the base could not be set up. */
  basePassed?: boolean | "unknown";
}

/** Checks the committed code, and has a failure fixed up to `maxFixAttempts` times. Undefined if there is no check. */
export async function repairCheck(job: Job): Promise<Check | undefined> {
  const { folder, host, issue } = job;
  const command = wholeCheck(job.commands);
  if (!command) return undefined;
  const save = (check: Check): Check => {
    folder.accept({ [FILE.check]: formatCheck(check) });
    return check;
  };
  for (;;) {
    const known = readCheck(folder);
    const isCurrent = known?.command === command && known.code === (await codeFingerprint(job.worktree));
    const check = isCurrent ? known : save(await runCheck(job, known?.fixAttempts));
    if (check.passed || check.basePassed !== undefined) return check;
    if (check.fixAttempts >= host.settings.maxFixAttempts) {
      return save({ ...check, basePassed: await checkBase(job) });
    }
    const text = `fix attempt ${check.fixAttempts + 1} of ${host.settings.maxFixAttempts}`;
    host.emit({ kind: "note", id: issue.id, text });
    await work(job, fixAssignment("the check failed", describeCheck(check)), () =>
      save({ ...check, code: "", fixAttempts: check.fixAttempts + 1 }),
    );
    await commitCode(job, "fix: make the check pass");
  }
}

export async function runCheck(job: Job, fixAttempts = 0): Promise<Check> {
  const command = wholeCheck(job.commands);
  await prepare(job);
  const code = await codeFingerprint(job.worktree);
  await beginRunning(job, { writes: false });
  const { passed, output } = summarise(await runParts(job, job.commands.check));
  await settle(job, { byProducts: true });
  job.host.emit({ kind: "note", id: job.issue.id, text: `the check (${command}) ${passed ? "passed" : "failed"}` });
  return { command, passed, output: lastLines(output, passed ? 20 : 200), code, fixAttempts: passed ? 0 : fixAttempts };
}

export function summarise(parts: readonly CommandResult[]): Pick<Check, "passed" | "output"> {
  return { passed: parts.every((part) => part.passed), output: parts.map((part) => part.output).join("\n") };
}

/** For a prompt. */
export function describeCheck(check: Check | undefined): string {
  if (!check) return "This repository has no check, so nothing has run the code.";
  if (check.passed) return `\`${check.command}\` passed on this code.`;
  const base = check.basePassed === false ? " It fails on the base branch too." : "";
  return `\`${check.command}\` failed.${base} The end of its output:\n\n${check.output}`;
}

export function readCheck(folder: Folder): Check | undefined {
  const { facts, body } = folder.read(FILE.check) ?? {};
  if (typeof facts?.passed !== "boolean") return undefined;
  return {
    command: String(facts.command),
    passed: facts.passed,
    output: (body ?? "").trim().split("\n").slice(1, -1).join("\n"),
    code: String(facts.code),
    fixAttempts: Number(facts.fixAttempts) || 0,
    basePassed: facts.basePassed as Check["basePassed"],
  };
}

export function formatCheck({ output, ...facts }: Check): string {
  return formatArtifact(fenced(output), facts);
}

async function checkBase(job: Job): Promise<Check["basePassed"]> {
  job.host.emit({ kind: "note", id: job.issue.id, text: `running the check on ${job.base.name} to compare` });
  const commit = await job.worktree.git.run(["merge-base", job.base.ref, "HEAD"]);
  try {
    return await inScratchWorktree(job, { name: "base", commit }, async (scratch) => {
      await prepare(scratch);
      return summarise(await runParts(scratch, job.commands.check)).passed;
    });
  } catch (error) {
    if (error instanceof Problem && error.kind === "pause") return "unknown";
    throw error;
  }
}
