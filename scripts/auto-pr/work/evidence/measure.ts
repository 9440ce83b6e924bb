// Running commands on a clean checkout. All evidence comes from here: the base, the branch, the corners, a reproduction.

import { mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readStatus } from "../../git/status.js";
import { leniently } from "../../system/lenient.js";
import { SECOND } from "../../system/time.js";
import { inTurn } from "../../system/turn.js";
import { digest, lastLines, printableLine } from "../../text/format.js";
import { type BareJob, type Host, type Job, note, writablePath } from "../job.js";
import { type CommandResult, lackIn, runCommand } from "../worktree/commands.js";
import { sandboxOf } from "../worktree/confine.js";
import { stateDirectory } from "../worktree/place.js";
import { checkOut, closeCheckout, type Loan, type Version } from "./checkout.js";
import { named } from "./evidence.js";
import { type Reading, readOutput } from "./failures.js";
import { withoutPrivateValues } from "./private.js";
import { slotFor } from "./store.js";

export interface Trial {
  version: Version;
  loan?: Loan;
  /** The check, unless others are given. */
  commands?: readonly string[];
  /** What the operator is told, if it has to be run. */
  doing: string;
  /** A failure is tried once more, unless it is what is hoped for. */
  retries?: boolean;
  /** It is of the base, and so serves every issue. */
  isShared?: boolean;
  /** Run it even if its result is known. */
  isDoubted?: boolean;
}

export interface Result extends CommandResult {
  reading: Reading;
  isFlaky?: boolean;
  /** Set if this is the setup, which failed, so that no command ran. */
  isSetup?: boolean;
  /** It ran with files from the setup of other code. */
  isBorrowed?: boolean;
  remarks: string[];
}

/** A megabyte of very short lines would take seconds to read. */
const MOST_LINES = 30_000;

/** A result for each command. All of them run: one that fails says nothing about the next. */
export async function measure(job: BareJob, trial: Trial): Promise<Result[]> {
  const { host } = job;
  const { version, commands = job.commands.check, isShared = false } = trial;
  if (commands.length === 0) return [];
  const inputs = [version.tree, commands, job.commands.setup, await suppliesOf(host)];
  const slot = slotFor<Result[]>(job, digest(JSON.stringify(inputs)).slice(0, 32), isShared);
  const known = (): Result[] | undefined => (trial.isDoubted ? undefined : slot.read());
  const run = async (): Promise<Result[]> => {
    note(job, trial.doing);
    const results = await runAndRetry(job, { ...trial, commands });
    // What the machine lacks may be there next time.
    if (!results.some((result) => lackIn(result) || (isShared && result.isSetup))) slot.write(results);
    return results;
  };
  // Issues that start together wait for the first one's result.
  const once = (): Promise<Result[]> =>
    inTurn(writablePath(host, ".locks", ".base"), host.signal, async () => known() ?? run());
  return known() ?? (isShared ? once() : run());
}

type Settled = Trial & { commands: readonly string[] };

/** The second try is as clean as the first, or a command that mends what it finds would pass for flaky. */
async function runAndRetry(job: BareJob, trial: Settled): Promise<Result[]> {
  const first = await runAll(job, trial);
  const last = first.findLastIndex(({ passed }) => !passed);
  if (last === -1 || !trial.retries || first.some(lackIn)) return first;
  note(job, `${printableLine(first[last]?.command ?? "", 200)} failed; trying once more`);
  await closeCheckout(job);
  if (first[0]?.isSetup) return runAll(job, trial);
  // The earlier parts may build what the later ones need.
  const second = await runAll(job, { ...trial, commands: trial.commands.slice(0, last + 1) });
  if (second[0]?.isSetup) return first;
  return first.map((result, i) => {
    const again = second[i] ?? result;
    return again.passed === result.passed ? result : { ...(again.passed ? again : result), isFlaky: true };
  });
}

async function runAll(plan: BareJob, { version, loan, commands }: Settled): Promise<Result[]> {
  const checkout = await checkOut(plan, version, loan);
  if ("failedSetup" in checkout) return [{ ...resultOf(plan, checkout.failedSetup, []), isSetup: true }];
  const { job, isBorrowed } = checkout;
  const waiting = setTimeout(() => note(job, "waiting for another check on this machine to end"), 5 * SECOND);
  // Two checks at once may want the same port, or the same database.
  return inTurn(machineLock(job.host), job.host.signal, async () => {
    clearTimeout(waiting);
    const results: Result[] = [];
    const changed = new Set<string>();
    for (const command of commands) {
      const result = await runCommand(job, command);
      const fresh = (await changedTrackedFiles(job)).filter((path) => !changed.has(path));
      for (const path of fresh) changed.add(path);
      results.push({ ...resultOf(job, result, fresh), isBorrowed });
    }
    return results;
  }).finally(() => clearTimeout(waiting));
}

function resultOf({ host }: BareJob, result: CommandResult, changed: string[]): Result {
  const { command, passed, printedBytes, leftRunning, refusals } = result;
  const output = withoutPrivateValues(host, result.output);
  const files = `${changed.slice(0, 3).map(named).join(", ")}${changed.length > 3 ? " and more" : ""}`;
  const remarks = [
    !passed && /\[(timed out after [^\]]*)\]$/.exec(output.slice(-100))?.[1],
    printedBytes && `printed ${Math.round(printedBytes / 1e6)} MB, of which only the end was read`,
    changed.length > 0 && `changed tracked files (${files}), which was undone`,
    leftRunning && "left a process running, which was ended",
  ].filter((remark) => typeof remark === "string");
  const lines = output.split("\n");
  const isCut = printedBytes !== undefined || lines.length > MOST_LINES;
  const reading = readOutput(lines.slice(-MOST_LINES).join("\n"), { passed, isCut });
  return { command, passed, output: lastLines(output, 200), reading, remarks, refusals };
}

async function changedTrackedFiles({ worktree }: Job): Promise<string[]> {
  return (await readStatus(worktree.git, "no")).changes.flatMap(({ path, isUntouched }) => (isUntouched ? [] : [path]));
}

/** What a result depends on besides the commit and the commands. */
async function suppliesOf(host: Host): Promise<unknown[]> {
  const { settings, clone, env } = host;
  const sandbox = (await sandboxOf(host))?.settings;
  const written = (path: string): unknown => statSync(join(clone.root, path), { throwIfNoEntry: false })?.mtimeMs;
  return [
    env.PATH,
    settings.stepTimeoutMinutes,
    settings.copyFiles.map((path) => [path, written(path)]),
    ...(sandbox ? [sandbox] : []),
  ];
}

/** For all of the operator's clones, unless there is no place that they share. */
function machineLock(host: Host): string {
  const shared = join(stateDirectory(), ".checks");
  const isUsable = !host.settings.worktrees || leniently(() => mkdirSync(shared, { recursive: true }) ?? shared);
  return isUsable ? shared : writablePath(host, ".locks", ".checks");
}
