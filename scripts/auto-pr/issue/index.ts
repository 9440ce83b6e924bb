// An issue's whole life, before its pull request and after: look, decide, act.
import { FILE } from "../artifacts/names.js";
import { outcomeOfError, withClaim } from "../work/claim.js";
import { closeCheckout } from "../work/evidence/checkout.js";
import type { Claim, GitHub, Host, HostedIssue } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { act } from "./act.js";
import { type Context, isOver, openContext, type WorkOptions } from "./context.js";
import { decide } from "./decide.js";
import { did } from "./facts.js";
import { look } from "./look.js";
import { unwatch, watch } from "./watch.js";

async function advance(context: Context): Promise<Outcome> {
  for (;;) {
    const facts = await look(context);
    const action = decide({ ...facts, isMergeNear: context.merge?.isNear }, context.claim.host.settings);
    const outcome = await act(action, context);
    context.done.push(action);
    if (outcome) return outcome;
  }
}

/** Claims the issue, takes it as far as it goes, and shows on GitHub where it stands. */
export function workOn(host: Host, github: GitHub, issue: HostedIssue, options: WorkOptions): Promise<Outcome> {
  const work = async (claim: Claim): Promise<Outcome> => {
    const context = await openContext(claim, github, issue, options);
    const outcome = await advance(context).catch((error) => outcomeOfError(claim, error));
    options.onEnd?.(outcome);
    // First, since nothing comes back for it once the issue is off the watch list.
    await closeCheckout(claim);
    if (!did(context, "refuse")) await putAway(context, outcome);
    return outcome;
  };
  return withClaim(host, issue, work, { isNamed: options.trigger === "named" });
}

/** Leaves the status comment right, and the issue on the loop's watch list if more may come of it. */
async function putAway(context: Context, { state, lookAgain }: Outcome): Promise<void> {
  const { host, issue, folder } = context.claim;
  const names = folder.names();
  // A revision that has yet to be made is still to be shown, whatever pause comes first.
  const isWaiting = names.has(FILE.paused) && !names.has(FILE.annotations);
  if (isWaiting || state === "done" || state === "draft") folder.remove(FILE.goOn);
  const isShown = await context.status.finish();
  const isAlive = !isOver(context) && [FILE.paused, FILE.goOn, FILE.pullRequest].some((name) => names.has(name));
  if (isShown && !isAlive) unwatch(host, issue);
  else watch(host, issue, isShown && lookAgain === "on-change" ? context.fingerprint : undefined);
}
