// Pushes an issue's state under its claim. Artifacts never travel without the code that they describe.
import { FILE } from "../artifacts/names.js";
import { readRuns } from "../artifacts/spending.js";
import { markPushed } from "../git/branch.js";
import { REMOTE_PREFIX, type Swap } from "../git/records.js";
import { watchEntry } from "../issue/watch.js";
import { Problem } from "../system/problem.js";
import { oneAtATime } from "../system/time.js";
import { lastLines, oneLine } from "../text/format.js";
import type { Claim, Exposure } from "../work/job.js";
import { readRecord } from "../work/pull-request/record.js";
import type { End, Lease } from "./lease.js";
import type { Machine } from "./machine.js";
import { publicFiles, STEERING } from "./merge.js";
import { type Outgoing, outgoingCode } from "./outgoing.js";
import { type Code, type Files, filesOf, isSameState, recall, remember, type State, writeState } from "./state.js";

export function senderFor(claim: Claim, lease: Lease, machine: Machine) {
  const { host, issue, folder, branch } = claim;
  const inTurn = oneAtATime();
  const base = (): State | undefined => recall(host, issue.key).base;
  let isOver = false;

  const stateOf = ({ isWithheld }: Exposure, files: Files, code: Code): State => ({
    machine: machine.id,
    files: isWithheld ? publicFiles(files) : files,
    runs: readRuns(folder.path),
    code,
    isWithheld,
    keeper: isWithheld && folder.names().has(FILE.issue) ? machine.id : isWithheld ? base()?.keeper : undefined,
    isMerged: readRecord(folder)?.isMerged === true,
    watch: watchEntry(host, issue),
  });

  /** Returns the remote's refusal, if any. */
  const push = async (state: State | undefined, more: Swap[], end?: End): Promise<string | undefined> => {
    const commit = state && !isSameState(state, base()) ? await writeState(host.clone.git, state) : undefined;
    const swaps = commit ? [{ ref: `${REMOTE_PREFIX}state/${issue.key}`, to: commit }] : [];
    const result = await lease.push([...swaps, ...more], end);
    if (!result.ok) return oneLine(lastLines(result.output, 6), 400);
    if (state && commit) remember(host, issue.key, { base: { ...state, commit }, code: state.code });
    isOver = end !== undefined;
    return undefined;
  };

  const pushWork = async (
    exposure: Exposure,
    { code, branch: wanted }: Outgoing,
    end?: End,
  ): Promise<string | undefined> => {
    const files = filesOf(folder);
    // An open pull request gets only code that has been checked, and its own push sees to that.
    const swap = exposure.hasPullRequest || files[FILE.pullRequest] ? undefined : wanted;
    const pushed = { ...code, synced: swap?.to, replaced: undefined };
    // If somebody has pushed to the branch, or its rules refuse, the code travels with the state alone.
    if (!swap || (await push(stateOf(exposure, files, pushed), [swap], end)))
      return push(stateOf(exposure, files, code), [], end);
    await markPushed(host.clone, branch, swap.to);
    return undefined;
  };

  /** The last state again, with only the pause and the spending brought up to date. */
  const pushWithoutWork = async (exposure: Exposure, end?: End): Promise<void> => {
    const earlier = Object.entries(base()?.files ?? {}).filter(([name]) => !STEERING.includes(name));
    const now = Object.entries(filesOf(folder)).filter(([name]) => STEERING.includes(name));
    const refusal = await push(
      stateOf(exposure, Object.fromEntries([...earlier, ...now]), base()?.code ?? {}),
      [],
      end,
    );
    if (refusal) throw new Problem("fatal", `${branch.remote} refuses the issue's state`, { detail: refusal });
  };

  return {
    /** Returns why the newest work stays here, if it does. With `isLast`, the claim ends. */
    async send(exposure: Exposure | undefined, isLast: boolean): Promise<string | undefined> {
      const endFor = (isOnlyHere: boolean): End | undefined =>
        isLast ? (isOnlyHere && !machine.isPassing ? "keep" : "release") : undefined;
      if (!exposure || !folder.exists()) {
        await inTurn(() => push(undefined, [], endFor(recall(host, issue.key).isOnlyHere === true)));
        return undefined;
      }
      // Not in turn: a hook may take longer than the claim lasts.
      const outgoing = await outgoingCode(claim, base());
      return inTurn(async () => {
        const names = folder.names();
        const isPrivate = exposure.isWithheld && names.has(FILE.issue) && !names.has(FILE.pullRequest);
        const objection = outgoing.objection ?? (await pushWork(exposure, outgoing, endFor(isPrivate)));
        if (objection) await pushWithoutWork(exposure, endFor(true));
        if (isLast)
          remember(host, issue.key, { hasUnsent: Boolean(objection), isOnlyHere: isPrivate || Boolean(objection) });
        return objection;
      });
    },
    /** Renews the claim, with the runs so far, which then count even if this machine is never seen again. */
    sendSpending: (exposure: Exposure | undefined): Promise<void> =>
      inTurn(async () => {
        const earlier = exposure && base();
        if (!isOver) await push(earlier && { ...earlier, machine: machine.id, runs: readRuns(folder.path) }, []);
      }),
  };
}
