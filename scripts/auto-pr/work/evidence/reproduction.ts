import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { reproductionStatusOf } from "../../artifacts/verdict.js";
import { headCommit } from "../../git/status.js";
import { Problem } from "../../system/problem.js";
import { firstCharacters, lastLines, printable } from "../../text/format.js";
import { fenced, markdownNodes, paragraphs } from "../../text/markdown.js";
import { type BareJob, issueDirectory, type Job } from "../job.js";
import { changedFiles } from "../worktree/code.js";
import { baseOf } from "./base.js";
import type { Version } from "./checkout.js";
import { whyRed } from "./compare.js";
import type { Reproduction } from "./evidence.js";
import { measure, type Result } from "./measure.js";

const LONGEST_COMMAND = 4000;

/** The first block of shell code. */
export function commandIn(markdown: string): string | undefined {
  const block = markdownNodes(markdown).find(
    (node) => node.type === "code" && /^(sh|bash|shell)$/i.test(node.lang ?? ""),
  );
  const command = block?.type === "code" ? printable(block.value).trim() : "";
  return command && command.length <= LONGEST_COMMAND ? command : undefined;
}

/** Where no check would run the agent's code, and it may not run any command itself, its command is not run either. */
export function reproductionOf({ folder, host, commands }: BareJob): string | undefined {
  const mayRun = host.settings.shell === "free" || commands.check.length > 0;
  return mayRun ? commandIn(folder.read(FILE.reproduction)?.body ?? "") : undefined;
}

export async function reproduceOnBase(job: BareJob, command: string, version: Version): Promise<Result> {
  const doing = `running the reproduction on ${job.base.name}`;
  return (await measure(job, { version, commands: [command], doing, isShared: true }))[0] as Result;
}

export async function reproduceOnBranch(job: BareJob, command: string, version: Version): Promise<Result> {
  const doing = "running the reproduction on the branch";
  return (await measure(job, { version, commands: [command], doing }))[0] as Result;
}

export function judgeReproduction({ folder }: BareJob, command: string, before: Result, after: Result): Reproduction {
  const isMissing = before.isSetup || whyRed(before, []) === "missing";
  return {
    command,
    isRewritten: folder.read(FILE.reproduction)?.facts.fixed === true,
    before: { status: before.passed ? "pass" : isMissing ? "missing" : "fail", output: lastLines(before.output, 30) },
    after: { status: after.passed ? "pass" : "fail", output: lastLines(after.output, 30) },
  };
}

/**
 * Pauses before any code is written, if there may be nothing to mend. It does so once: going on overrules it.
 * Unless `mayRun`, only the agent's own word is heard.
 */
export async function requireReproduced(job: Job, mayRun: boolean): Promise<void> {
  const { folder, base, issue } = job;
  const report = folder.read(FILE.reproduction);
  if (!report || folder.names().has(FILE.notReproduced) || (await changedFiles(job)).length > 0) return;
  const [status, command] = [reproductionStatusOf(report), mayRun && reproductionOf(job)];
  const version = command && (await baseOf(job, await headCommit(job.worktree)));
  const result = command && version ? await reproduceOnBase(job, command, version) : undefined;
  if (!status && !result?.passed) return;

  const where = version && `${base.name} (${version.commit.slice(0, 7)})`;
  const ran =
    result && `On ${where} this ${result.passed ? "passes" : "fails"}:\n$ ${command}\n${lastLines(result.output, 20)}`;
  const said = status && `The agent said: ${firstCharacters(printable(report.body).trim(), 2000)}`;
  const detail = paragraphs(ran, said, !result && "The tool has run nothing to confirm that.");
  const message = status === "ALREADY FIXED" ? "research finds it already fixed" : "the bug could not be reproduced";
  throw new Problem("pause", `${message}, so no code was written`, {
    detail,
    remedy: `If that is so, ${issue.isHosted ? "close the issue" : "drop the task"}. If not, go on; you can say how to reproduce it in ${issueDirectory(issue)}/${FILE.annotations}.`,
    files: { [FILE.notReproduced]: `# Paused once: ${message}\n\n${fenced(detail)}\n` },
  });
}

/** New research starts from nothing. */
export function retireReproduction(folder: Folder): void {
  folder.retire([FILE.reproduction, FILE.notReproduced]);
}
