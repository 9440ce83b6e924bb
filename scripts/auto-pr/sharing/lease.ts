// One machine's time with one issue: claim it, catch up, push after every step, and give it back.
import { setMaxListeners } from "node:events";
import { FILE } from "../artifacts/names.js";
import { readRuns } from "../artifacts/spending.js";
import { watch, watchEntry } from "../follow-up/watch.js";
import { markPushed } from "../git/branch.js";
import { fetchRecords, REMOTE_PREFIX, type Swap, seenRecords } from "../git/records.js";
import type { Claim } from "../pipeline/job.js";
import { readRecord } from "../pipeline/pull-request/record.js";
import type { Holder, Lease } from "../pipeline/sharing.js";
import { asProblem, Problem } from "../system/problem.js";
import { oneAtATime } from "../system/time.js";
import { lastLines, oneLine } from "../text/format.js";
import { type Hold, type Line, takeHold } from "./hold.js";
import { STEERING } from "./merge.js";
import { type Outgoing, outgoingCode } from "./outgoing.js";
import { pullCode, pullFolder } from "./pull.js";
import { type Files, filesOf, isSameState, recall, remember, type State, writeState } from "./state.js";
import { publicFiles } from "./withheld.js";

type Facts = Parameters<Lease["know"]>[0];

export async function takeLease(line: Line, given: Claim, options: { isNamed: boolean }): Promise<Lease | Holder> {
  const hold = await takeHold(line, given.issue.key, options);
  if ("holder" in hold) return hold;
  // The line's git outlasts Ctrl-C for a moment, in which the work is pushed and the claim given up.
  const claim = { ...given, host: { ...given.host, clone: line.clone } };
  const lease = leaseOf(line, claim, hold);
  try {
    const name = `state/${claim.issue.key}`;
    await fetchRecords(line.clone, line.remote, [name]);
    const seen = (await seenRecords(line.clone.git, [name])).get(name);
    if (seen) await pullFolder(claim, seen, line.machine);
    else remember(claim.host, claim.issue.key, { base: undefined, code: undefined });
    await pullCode(claim);
    return lease;
  } catch (error) {
    await lease.release();
    throw error;
  }
}

function leaseOf(line: Line, claim: Claim, hold: Hold): Lease {
  const { host, issue, folder } = claim;
  const { send, sendSpending } = sender(line, claim, hold);
  let facts: Facts | undefined;
  const warned = new Set<string>();
  const warn = (text: string): void => {
    if (!warned.has(text)) host.emit({ kind: "warning", id: issue.id, text });
    warned.add(text);
  };
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const stop = (): void => stopping.abort(hold.lost.reason);
  for (const signal of [host.signal, hold.lost]) signal.addEventListener("abort", stop);
  if (host.signal.aborted) stop();
  const stopRenewing = hold.keepAlive(() => sendSpending(facts));

  const save = async (isLast: boolean): Promise<void> => {
    const objection = await send(facts, isLast);
    if (!objection) return;
    const fate = line.machine.isPassing ? "is lost when this job ends" : "stays on this machine";
    warn(`the newest work is not pushed, and ${fate}: ${objection}`);
  };
  return {
    signal: stopping.signal,
    fence: (swap) => hold.push([swap]),
    ensure: hold.ensure,
    know(known) {
      facts = known;
      remember(host, issue.key, { hasUnsent: true });
    },
    save: () => save(false),
    async release() {
      try {
        await save(true);
        return undefined;
      } catch (error) {
        // Whatever was not pushed here is seen to at the next visit.
        if (folder.exists()) watch(host, issue);
        return asProblem(error);
      } finally {
        stopRenewing();
        host.signal.removeEventListener("abort", stop);
      }
    },
  };
}

interface Sender {
  /** Returns why the newest work stays here, if it does. */
  send(facts: Facts | undefined, isLast: boolean): Promise<string | undefined>;
  /** Renews the claim, with the runs so far, which then count even if this machine is never seen again. */
  sendSpending(facts: Facts | undefined): Promise<unknown>;
}

function sender({ clone, machine }: Line, claim: Claim, hold: Hold): Sender {
  const { host, issue, folder, branch } = claim;
  const inTurn = oneAtATime();
  const base = (): State | undefined => recall(host, issue.key).base;
  let isOver = false;

  const stateOf = ({ isWithheld }: Facts, files: Files, code: State["code"]): State => ({
    machine: machine.id,
    files: isWithheld ? publicFiles(files) : files,
    runs: readRuns(folder.path),
    code,
    isWithheld,
    isMerged: readRecord(folder)?.isMerged === true,
    watch: watchEntry(host, issue),
  });
  /** Returns the remote's refusal, if any. */
  const push = async (
    state: State | undefined,
    more: Swap[],
    end?: "release" | "keep",
  ): Promise<string | undefined> => {
    const commit = state && !isSameState(state, base()) ? await writeState(clone.git, state) : undefined;
    const swaps = commit ? [{ ref: `${REMOTE_PREFIX}state/${issue.key}`, to: commit }] : [];
    const result = await hold.push([...swaps, ...more], end);
    if (!result.ok) return oneLine(lastLines(result.output, 6), 400);
    if (state && commit) remember(host, issue.key, { base: { ...state, commit }, code: state.code });
    isOver = end !== undefined;
    return undefined;
  };
  /** Artifacts never travel without the code that they describe. The pause and the spending do. */
  const withoutWork = (facts: Facts): State => {
    const earlier = Object.entries(base()?.files ?? {}).filter(([name]) => !isSteering(name));
    const now = Object.entries(filesOf(folder)).filter(([name]) => isSteering(name));
    return stateOf(facts, Object.fromEntries([...earlier, ...now]), base()?.code ?? {});
  };
  const pushWork = async (facts: Facts, outgoing: Outgoing, end?: "release" | "keep"): Promise<string | undefined> => {
    const files = filesOf(folder);
    // An open pull request gets only code that has been checked, and its own push sees to that.
    const swap = facts.hasPullRequest || files[FILE.pullRequest] ? undefined : outgoing.branch;
    if (swap) {
      const { changes } = outgoing.code;
      const code = { head: changes && swap.to, changes, synced: swap.to };
      if (!(await push(stateOf(facts, files, code), [swap], end)))
        return void (await markPushed(clone, branch, swap.to));
    }
    return push(stateOf(facts, files, outgoing.code), [], end);
  };

  return {
    async send(facts, isLast) {
      if (!facts || !folder.exists()) return inTurn(() => push(undefined, [], isLast ? "release" : undefined));
      // Not in turn: a hook may take longer than the claim lasts.
      const outgoing = await outgoingCode(claim, base()?.code);
      return inTurn(async () => {
        const names = folder.names();
        const endFor = (isOnlyHere: boolean): "release" | "keep" | undefined =>
          isLast ? (isOnlyHere && !machine.isPassing ? "keep" : "release") : undefined;
        const isPrivate = facts.isWithheld && names.has(FILE.issue) && !names.has(FILE.pullRequest);
        const objection = outgoing.objection ?? (await pushWork(facts, outgoing, endFor(isPrivate)));
        if (!objection) return isLast ? void remember(host, issue.key, { hasUnsent: false }) : undefined;
        const refusal = await push(withoutWork(facts), [], endFor(true));
        if (refusal) throw new Problem("fatal", `${branch.remote} refuses the issue's state`, { detail: refusal });
        return objection;
      });
    },
    sendSpending: (facts) =>
      inTurn(async () => {
        const earlier = facts && base();
        if (!isOver) await push(earlier && { ...earlier, machine: machine.id, runs: readRuns(folder.path) }, []);
      }),
  };
}

/** Notes are left out: the work that stays here may be what answered them. */
function isSteering(name: string): boolean {
  return STEERING.includes(name) && name !== FILE.annotations && name !== FILE.answers;
}
