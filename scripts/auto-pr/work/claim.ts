import { formatArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { readRuns, totalOf } from "../artifacts/spending.js";
import { leniently } from "../system/lenient.js";
import { asProblem, Problem } from "../system/problem.js";
import { stamp } from "../system/time.js";
import { printable } from "../text/format.js";
import { fenced } from "../text/markdown.js";
import { OtherBranch, withBranch } from "./branch.js";
import { closeCheckout } from "./evidence/checkout.js";
import { forgetUnrecorded } from "./evidence/store.js";
import { type Claim, type Host, type Issue, issueDirectory, lockIssue, placesOf } from "./job.js";
import { type Outcome, outcomeLines, outcomeOf } from "./outcome.js";
import { clearAfterCrash } from "./worktree/open.js";
import { requireUnshared, worktreeOf } from "./worktree/place.js";
import { restoreAfterCheckout } from "./worktree/restore.js";
import { takeOver } from "./worktree/takeover.js";

/** Runs `action` while holding the issue's lock. Unless the operator has named the issue, one that is busy is skipped. */
export async function withClaim(
  host: Host,
  issue: Issue,
  action: (claim: Claim) => Promise<Outcome>,
  { isNamed = true, branch }: { isNamed?: boolean; branch?: string } = {},
): Promise<Outcome> {
  let claim = placesOf(host, issue);
  let other: string | undefined;
  const work = async (held: Claim): Promise<Outcome> => {
    const earlier = readRuns(claim.folder.path).length;
    const outcome = await action(held).catch((error): Outcome => {
      if (branch || !(error instanceof OtherBranch)) return outcomeOfError(held, error);
      other = error.branch;
      return { state: "idle", message: "" };
    });
    await closeCheckout(claim);
    const { costUsd, unpricedTokens } = totalOf(readRuns(claim.folder.path).slice(earlier));
    return { ...outcome, costUsd, unpricedTokens };
  };
  let release: (() => void) | undefined;
  try {
    const lock = await lockIssue(host, issue.key);
    if (lock.kind === "busy")
      return {
        id: issue.id,
        state: isNamed ? "failed" : "skipped",
        message: `another auto-pr (process ${lock.pid}) is working on it`,
      };
    release = lock.release;
    requireUnshared(host, issue.key);
    await takeOver(host, issue.key);
    if (lock.tookOver) await clearAfterCrash(claim);
    claim.folder.recover();
    claim = await withBranch(claim, branch);
    forgetUnrecorded(claim);
    await restoreAfterCheckout(claim);
    const outcome = await (host.aroundClaim?.(claim, work, isNamed) ?? work(claim));
    if (!other) return { ...outcome, id: issue.id };
  } catch (error) {
    return { ...outcomeOfError(claim, error), id: issue.id };
  } finally {
    release?.();
  }
  return withClaim(host, issue, action, { isNamed, branch: other });
}

export function withDirections({ host, issue, folder }: Claim, outcome: Outcome): Outcome {
  const { work, ...rest } = { work: folder.exists() ? `${issueDirectory(issue)}/` : undefined, ...outcome };
  const worktree = work && worktreeOf(host, issue);
  const whole = worktree && !work.includes(worktree.path) ? `${work}\n${worktree.path}/ (code)` : work;
  return { goOn: `${host.invocation} ${issue.resume}`, ...rest, work: whole };
}

/** `id` tells this pause from an earlier one with the same words. */
export function pausedFile({ issue }: Claim, outcome: Outcome, id = stamp()): string {
  const [headline, ...rest] = outcomeLines({ ...outcome, id: issue.id }).map(printable);
  const body = `# ${headline}\n\n${fenced(rest.join("\n"))}\n\nThe loop leaves the issue alone while this file exists.`;
  return formatArtifact(body, { id, source: outcome.about });
}

/** The one place where a problem becomes an outcome, and where one that needs a person becomes `paused.md`. */
export function outcomeOfError(claim: Claim, error: unknown): Outcome {
  const { aborted, reason } = claim.host.signal;
  if (reason instanceof Problem) return outcomeOf(reason);
  if (aborted) return withDirections(claim, { state: "interrupted", message: "the work so far is kept" });
  const problem = asProblem(error);
  if (problem.kind === "usage") return outcomeOf(problem);
  const outcome = withDirections(claim, outcomeOf(problem));
  if (problem.kind !== "pause" && !problem.details.pauses) return outcome;
  // Nothing has been paid for yet, and making the folder now would stop it from being restored from the branch.
  if (!claim.folder.exists()) return { ...outcome, state: "failed" };
  // Saying the same again would post another comment in every cycle.
  if (leniently(() => claim.folder.text(FILE.paused))?.includes(`paused: ${outcome.message}\n`)) return outcome;
  try {
    claim.folder.accept({ ...problem.details.files, [FILE.paused]: pausedFile(claim, { ...outcome, state: "pause" }) });
    return outcome;
  } catch (cause) {
    // Without `paused.md` the loop would take the issue up, and pay for it, in every cycle.
    return { ...outcome, state: "fatal", remedy: `paused.md could not be written: ${asProblem(cause).details.detail}` };
  }
}
