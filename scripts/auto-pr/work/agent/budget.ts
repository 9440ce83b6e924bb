// A run reserves its cap before it starts, and settles when it ends. Both are its own lines in `runs.jsonl`, so there
// is no second ledger that a crash could leave out of step.
import { join } from "node:path";
import type { AgentResult } from "../../agents/agent.js";
import { type RunRecord, readRuns, recordRun, runsSince, totalOf } from "../../artifacts/spending.js";
import { listDirectory, makeIgnoredDirectory } from "../../system/files.js";
import { leniently } from "../../system/lenient.js";
import { contenders } from "../../system/lock.js";
import { Problem } from "../../system/problem.js";
import { endStraysOf, isAlive, SELF } from "../../system/strays.js";
import { DAY, MINUTE, SECOND, sleep } from "../../system/time.js";
import { inTurn } from "../../system/turn.js";
import { dollars, plural } from "../../text/format.js";
import { type Claim, type Host, note, privatePath, writablePath } from "../job.js";
import { type Account, assumedCost, isSpent, shareOf } from "./share.js";

export interface Applicant {
  step: string;
  reportsCost: boolean;
  /** How many runs of the issue start together, this one included. */
  sideBySide?: number;
  /** Called when the wait is over. */
  newRecord(): RunRecord;
}

export interface Reservation {
  record: RunRecord;
  capUsd?: number;
  /** The cap is less than the budgets have left. */
  isShare?: boolean;
  /** Notes what the run seems to have cost so far, in case it never says. */
  onCost?(usd: number): void;
  /** With no result, the agent could not be run to its end. */
  settle(ended: Partial<RunRecord>, result?: AgentResult): void;
}

/** The outcome of a run that reached its share while the budgets had more. */
export const SHARE_SPENT = "share-spent";

interface Budget extends Account {
  name: "perIssueUsd" | "perDayUsd";
  inFlight: RunRecord[];
  over: RunRecord[];
}

/** Notes the run's start. Waits while the money is reserved by other runs, and pauses the issue if it is spent. */
export async function reserve(claim: Claim, applicant: Applicant): Promise<Reservation> {
  const { host } = claim;
  const { budget, stepTimeoutMinutes } = host.settings;
  if (!budget?.perIssueUsd && !budget?.perDayUsd) return begin(claim, applicant.newRecord());
  const lock = writablePath(host, ".locks", ".budget");
  let waiting: { on: string; since: number } | undefined;
  for (;;) {
    const answer = await inTurn(lock, host.signal, () => tryToReserve(claim, applicant));
    if ("record" in answer) return answer;
    const { name, reservedUsd, inFlight } = answer;
    const held = `${dollars(reservedUsd)} of budget.${name} is reserved by ${plural(inFlight.length, "run")} in progress`;
    if (!waiting) note(claim, `waiting for money: ${held}`);
    const on = inFlight.map(({ id }) => id).join();
    if (waiting?.on !== on) waiting = { on, since: Date.now() };
    if (Date.now() - waiting.since > (stepTimeoutMinutes + 1) * MINUTE) {
      const pids = new Set(inFlight.map(({ process = "" }) => Number.parseInt(process, 10)));
      throw new Problem("postponed", `${held} for longer than stepTimeoutMinutes`, {
        remedy: `If auto-pr (process ${[...pids].join(", ")}) is suspended, resume it or end it.`,
      });
    }
    await sleep(SECOND / 2, host.signal);
  }
}

/** Returns the budget to wait for, if too little of it is free. */
async function tryToReserve(claim: Claim, applicant: Applicant): Promise<Reservation | Budget> {
  const { host, folder } = claim;
  const { perIssueUsd, perDayUsd } = host.settings.budget ?? {};
  const runs = readRuns(folder.path);
  const own = standing(runs);
  const starters = Math.max((applicant.sideBySide ?? 1) - own.inFlight.length, 1);
  const budgets: Budget[] = perIssueUsd ? [{ ...own, name: "perIssueUsd", limitUsd: perIssueUsd, starters }] : [];
  if (perDayUsd) {
    const day = standing(runsSince(host.clone.root, Date.now() - DAY));
    const idle = (await otherClaims(host)) - (day.inFlight.length - own.inFlight.length);
    budgets.push({ ...day, name: "perDayUsd", limitUsd: perDayUsd, starters: starters + Math.max(idle, 0) });
  }
  const outgrown = runs.filter(({ step, outcome }) => step === applicant.step && outcome === SHARE_SPENT);
  const share = shareOf(budgets, Math.max(0, ...outgrown.map(({ capUsd = 0 }) => capUsd)));
  if (share.kind === "spent") {
    const { name, over, limitUsd } = share.account;
    throw new Problem("pause", `the budget is spent: ${describeSpent(over, limitUsd)}`, {
      remedy: `Raise budget.${name}${name === "perDayUsd" ? ", or go on later: it covers the last 24 hours" : ""}.`,
    });
  }
  if (!applicant.reportsCost) return begin(claim, applicant.newRecord());
  if (share.kind !== "granted") return share.account;
  return { ...hold(claim, applicant.newRecord(), share.capUsd, lossesInARow(own.over)), isShare: !share.isAll };
}

function begin({ folder }: Claim, record: RunRecord, held: Partial<RunRecord> = {}): Reservation {
  makeIgnoredDirectory(folder.path);
  recordRun(folder.path, { ...record, ...held });
  return { record, settle: (ended) => recordRun(folder.path, { ...record, ...ended }) };
}

function hold(claim: Claim, started: RunRecord, capUsd: number, losses: number): Reservation {
  let seenUsd = 0;
  let notedUsd = assumedCost(capUsd, 0, losses);
  const { record, settle } = begin(claim, { ...started, capUsd, process: SELF }, { assumedUsd: notedUsd });
  return {
    record,
    capUsd,
    onCost(usd) {
      seenUsd = usd;
      const assumedUsd = assumedCost(capUsd, usd, losses);
      // A line for each reply would swell the ledger. The margin covers the steps.
      if (assumedUsd - notedUsd < capUsd / 20) return;
      notedUsd = assumedUsd;
      leniently(() => recordRun(claim.folder.path, { ...record, assumedUsd }));
    },
    settle(ended, result) {
      const assumedUsd = result && wasCutOff(result) ? assumedCost(capUsd, seenUsd, losses) : Math.min(seenUsd, capUsd);
      settle(ended.costUsd === undefined && assumedUsd > 0 ? { ...ended, assumedUsd } : ended);
    },
  };
}

/** One that reported tokens but no cost has a model without a price. */
function wasCutOff({ outcome, tokens }: AgentResult): boolean {
  return !tokens && outcome.kind === "lasting-fault" && ["stopped", "silence", "timeout"].includes(outcome.cause);
}

/** By process, since one crash can lose several runs. */
function lossesInARow(over: readonly RunRecord[]): number {
  const since = over.slice(over.findLastIndex(({ costUsd }) => costUsd !== undefined) + 1);
  return new Set(since.filter(({ assumedUsd }) => assumedUsd).map(({ process }) => process)).size;
}

/** How many other issues are being worked on in this clone. The agents of dead processes are ended on the way. */
async function otherClaims(host: Host): Promise<number> {
  const below = (directory: string): string[] =>
    listDirectory(directory).flatMap((name) => (name.startsWith(".") ? [] : [join(directory, name)]));
  const holders = below(privatePath(host, ".locks")).flatMap(below).flatMap(contenders);
  const others = holders.filter((holder) => holder !== SELF && isAlive(holder));
  // Their caps are about to be handed out again, so they must spend no more of them.
  for (const dead of holders.filter((holder) => holder !== SELF && !others.includes(holder))) {
    if (!host.settled.has(`ended ${dead}`)) await endStraysOf(dead);
    host.settled.add(`ended ${dead}`);
  }
  // A worker that has only its last writes left still holds its lock.
  const workers = Math.min(holders.filter((holder) => holder === SELF).length, host.settings.concurrency);
  return others.length + Math.max(workers - 1, 0);
}

function standing(runs: readonly RunRecord[]): Pick<Budget, "inFlight" | "over" | "usedUsd" | "reservedUsd"> {
  const inFlight = runs.filter(({ outcome, process }) => !outcome && process && isAlive(process));
  const over = runs.filter((run) => !inFlight.includes(run));
  const reservedUsd = inFlight.reduce((sum, { capUsd = 0 }) => sum + capUsd, 0);
  return { inFlight, over, reservedUsd, usedUsd: over.reduce((sum, run) => sum + usedBy(run), 0) };
}

function usedBy({ costUsd, assumedUsd }: RunRecord): number {
  return costUsd ?? assumedUsd ?? 0;
}

function describeSpent(over: readonly RunRecord[], limitUsd: number): string {
  const reported = `${dollars(totalOf(over).costUsd)} of ${dollars(limitUsd)}`;
  const lost = over.filter(({ costUsd, assumedUsd }) => costUsd === undefined && assumedUsd);
  if (lost.length === 0) return reported;
  const assumed = dollars(lost.reduce((sum, run) => sum + usedBy(run), 0));
  return `${reported}, and ${assumed} assumed for ${plural(lost.length, "run")} that reported no cost`;
}

/** With the day's budget spent, issues that have not started wait, rather than each being paused in turn. */
export function requireDayBudget(host: Host): void {
  const problem = spentDayBudget(host);
  if (problem) throw problem;
}

/** Money that is only reserved is not spent. */
export function spentDayBudget({ settings, clone }: Host): Problem | undefined {
  const limitUsd = settings.budget?.perDayUsd;
  if (limitUsd === undefined) return undefined;
  let { over, usedUsd } = standing(runsSince(clone.root, Date.now() - DAY));
  if (!isSpent({ limitUsd, usedUsd })) return undefined;
  const freeing = over.find((run) => {
    usedUsd -= usedBy(run);
    return !isSpent({ limitUsd, usedUsd });
  });
  return new Problem("postponed", `the day's budget is spent: ${describeSpent(over, limitUsd)}`, {
    until: new Date(Date.parse(freeing?.startedAt ?? "") + DAY),
    remedy: "Wait, or raise budget.perDayUsd.",
  });
}
