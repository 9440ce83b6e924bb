// The host's check. Its last result is kept in `check.md` with a fingerprint of the code, so it is never run twice
// on the same code, never reported for other code, and its fix attempts stay counted across restarts.
import { formatArtifact } from "../artifacts/facts.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import type { Verdict } from "../artifacts/verdict.js";
import { wholeCheck } from "../config/detect.js";
import { Problem } from "../system/problem.js";
import { defuseCode } from "../text/defuse.js";
import { lastLines, plural } from "../text/format.js";
import { codeSpan, fenced } from "../text/markdown.js";
import { fix } from "./agent/work.js";
import { commitCode } from "./commit.js";
import { type Job, note } from "./job.js";
import { codeFingerprint } from "./worktree/code.js";
import { type CommandResult, lackIn, runParts } from "./worktree/commands.js";
import { inScratchWorktree } from "./worktree/open.js";
import { prepare } from "./worktree/prepare.js";
import { beginRunning, settle } from "./worktree/settle.js";

export interface Part {
  command: string;
  passed: boolean;
  basePassed?: boolean;
}

export interface Check {
  /** All of its parts, as one command. */
  command: string;
  /** If `setup` fails after a change to a manifest, that is the only one. */
  parts: Part[];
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
  const { folder, host } = job;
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
      return save(comparedWithBase(check, await checkBase(job)));
    }
    note(job, `fix attempt ${check.fixAttempts + 1} of ${host.settings.maxFixAttempts}`);
    await fix(job, "the check failed", describeCheck(check), () =>
      save({ ...check, code: "", fixAttempts: check.fixAttempts + 1 }),
    );
    await commitCode(job, "fix: make the check pass");
  }
}

/** Throws if the machine is at fault, so that nothing is recorded against the code. */
export async function runCheck(job: Job, fixAttempts = 0): Promise<Check> {
  const { commands } = job;
  const failedSetup = await prepare(job);
  const code = await codeFingerprint(job.worktree);
  await beginRunning(job, { writes: false });
  const results = failedSetup ? [failedSetup] : await runParts(job, commands.check);
  await settle(job, { byProducts: true });
  for (const { command, passed } of results) {
    note(job, `the check (${command}) ${passed ? "passed" : "failed"}`);
  }
  // A program that only the branch calls for is the branch's own mistake.
  const lack = results.some(lackIn) && (await checkBase(job))?.map(lackIn).find(Boolean);
  if (lack) throw lack;
  const { passed, output } = summarise(results);
  const parts = results.map(({ command, passed }) => ({ command, passed }));
  return { command: wholeCheck(commands), parts, passed, output, code, fixAttempts: passed ? 0 : fixAttempts };
}

/** The output is the end of each part that failed. */
export function summarise(results: readonly CommandResult[]): Pick<Check, "passed" | "output"> {
  const failed = results.filter(({ passed }) => !passed);
  const shown = failed.length > 0 ? failed : results;
  const lines = Math.ceil((failed.length > 0 ? 200 : 20) / shown.length);
  const texts = shown.map(
    ({ command, output }) => `${results.length > 1 ? `$ ${command}\n` : ""}${lastLines(output, lines)}`,
  );
  return { passed: failed.length === 0, output: texts.join("\n\n") };
}

/** For a prompt. */
export function describeCheck(check: Check | undefined): string {
  if (!check) return "This repository has no check, so nothing has run the code.";
  const lines = check.parts.map(({ command, passed, basePassed }) =>
    passed
      ? `\`${command}\` passed on this code.`
      : `\`${command}\` failed.${basePassed === false ? " It fails on the base branch too." : ""}`,
  );
  return check.passed ? lines.join("\n") : `${lines.join("\n")} The end of the output:\n\n${check.output}`;
}

/** Why the work is not ready to merge, each as a sentence. */
export function shortcomings(check: Check | undefined, verdict: Verdict | undefined): string[] {
  const reasons = verdict === "FAIL" ? ["The review's verdict is FAIL."] : [];
  if (!check || check.passed) return reasons;
  const attempts = check.fixAttempts > 0 ? ` after ${plural(check.fixAttempts, "fix attempt")}` : "";
  const failed = check.parts.filter(({ passed }) => !passed);
  const base = failed.flatMap(({ command, basePassed }) => {
    if (basePassed === undefined) return [];
    const name = check.parts.length > 1 ? codeSpan(defuseCode(command)) : "It";
    return [` ${name} ${basePassed ? "passes on the base branch" : "fails on the base branch too"}.`];
  });
  if (check.basePassed === "unknown") base.push(" It could not be run on the base branch.");
  return [`The check fails${attempts}.${base.join("")}`, ...reasons];
}

export function readCheck(folder: Folder): Check | undefined {
  const { facts, body } = folder.read(FILE.check) ?? {};
  if (typeof facts?.passed !== "boolean") return undefined;
  const basePassed = facts.basePassed as Check["basePassed"];
  const whole = { command: String(facts.command), passed: facts.passed };
  const only = { ...whole, ...(typeof basePassed === "boolean" && { basePassed }) };
  return {
    ...whole,
    parts: Array.isArray(facts.items) ? facts.items : [only],
    output: (body ?? "").trim().split("\n").slice(1, -1).join("\n"),
    code: String(facts.code),
    fixAttempts: Number(facts.fixAttempts) || 0,
    basePassed,
  };
}

export function formatCheck({ output, parts, ...facts }: Check): string {
  return formatArtifact(fenced(output), { ...facts, items: parts });
}

function comparedWithBase(check: Check, base: readonly CommandResult[] | undefined): Check {
  if (!base) return { ...check, basePassed: "unknown" };
  const isRed = (command: string): boolean => base.some((part) => part.command === command && !part.passed);
  const parts = check.parts.map((part) => ({ ...part, basePassed: !isRed(part.command) }));
  return { ...check, parts, basePassed: base.every(({ passed }) => passed) };
}

/** Undefined if the base could not be set up. */
async function checkBase(job: Job): Promise<CommandResult[] | undefined> {
  note(job, `running the check on ${job.base.name} to compare`);
  const commit = await job.worktree.git.run(["merge-base", job.base.ref, "HEAD"]);
  try {
    return await inScratchWorktree(job, { name: "base", commit }, async (scratch) => {
      await prepare(scratch);
      return runParts(scratch, job.commands.check);
    });
  } catch (error) {
    if (error instanceof Problem && error.kind === "pause") return undefined;
    throw error;
  }
}
