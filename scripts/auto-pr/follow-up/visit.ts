// One look at an issue: obey its commands, run the steps that are due or else care for its pull request, and show
// on GitHub where it stands.

import { FILE } from "../artifacts/names.js";
import { named } from "../github/pages.js";
import { withClaim } from "../pipeline/claim.js";
import type { Emit } from "../pipeline/events.js";
import { advance } from "../pipeline/issue.js";
import type { Claim, GitHub, Host, HostedIssue } from "../pipeline/job.js";
import { answerEarlierPullRequest } from "../pipeline/pull-request/earlier.js";
import { readRecord } from "../pipeline/pull-request/record.js";
import { dueStep } from "../pipeline/runner.js";
import { stepsFor } from "../pipeline/steps/index.js";
import { distrust } from "../pipeline/trust.js";
import { adopt } from "./adopt.js";
import { care } from "./care/care.js";
import { type Finding, type Line, nothingDue } from "./care/finding.js";
import { withLabels } from "./steering/labels.js";
import { listen, type Reason, withdrawal } from "./steering/news.js";
import { obey, openRequests } from "./steering/obey.js";
import { openStatus, type Status } from "./steering/status.js";
import { statusComment } from "./steering/status-text.js";
import { isHandsOff, isOpen, look, type View } from "./view.js";
import { unwatch, watch } from "./watch.js";

export interface VisitOptions {
  reason: Reason;
  until?: string;
  /** How it looked before the visit. If nothing is due, it is not visited again while it looks the same. */
  signs?: string;
  line?: Line;
  /** Called when only writes to GitHub are left, so that another issue can have the agent. */
  onPushed?(): void;
  /** Called with the finding before the last writes, which the next issue need not wait for. */
  onEnd?(finding: Finding): void;
}

/** The newest view, which the status is written from, and whether the tool is finished with the issue. */
interface Latest {
  view: View;
  isOver: boolean;
}

export function visit(host: Host, github: GitHub, issue: HostedIssue, options: VisitOptions): Promise<Finding> {
  let open: { claim: Claim; latest: Latest; status: Status } | undefined;
  const emit: Emit = (event) => {
    host.emit(event);
    open?.status.notice(event);
  };
  const act = async (bare: Claim): Promise<Finding> => {
    const view = await look(bare, github, issue);
    const claim = withLabels(bare, view);
    const refusal = options.reason === "labelled" ? refusalOf(claim, view) : undefined;
    if (refusal) return refusal;
    const latest = { view, isOver: false };
    open = { claim, latest, status: openStatus(claim, () => latest) };
    return attend(claim, latest, open.status, options);
  };
  const afterwards = async (finding: Finding): Promise<void> => {
    options.onEnd?.(finding);
    options.onPushed?.();
    if (!open) return;
    const { claim, latest, status } = open;
    const names = claim.folder.names();
    // A revision that has yet to be made is still to be shown, whatever pause comes first.
    const isWaiting = names.has(FILE.paused) && !names.has(FILE.annotations);
    if (isWaiting || finding.state === "done" || finding.state === "draft") claim.folder.remove(FILE.goOn);
    const isShown = await status.finish();
    const isAlive =
      !latest.isOver &&
      !finding.hasMerged &&
      [FILE.paused, FILE.goOn, FILE.pullRequest].some((name) => names.has(name));
    if (isShown && !isAlive) unwatch(host, issue);
    else watch(host, issue, isShown && finding.isSettled ? options.signs : undefined);
  };
  return withClaim({ ...host, emit }, issue, act, {
    whenBusy: options.reason === "named" ? "failed" : "skipped",
    afterwards,
  });
}

/** Sees whether the tool still has to do with the issue at all, and whether it may go on. */
async function attend(claim: Claim, latest: Latest, status: Status, options: VisitOptions): Promise<Finding> {
  const { host, folder } = claim;
  const { view } = latest;
  const { reason } = options;
  const over = (finding: Finding): Finding => {
    latest.isOver = true;
    return finding;
  };
  // With no record, the pull request is of an earlier round, and says nothing about this one.
  if (reason === "watched" && isHandsOff(host, view) && (isOpen(view) || readRecord(folder))) return over(nothingDue());
  const ended = await answerEarlierPullRequest(claim, view, reason === "named");
  if (ended) return over({ ...ended, hasMerged: view.pullRequest?.state === "MERGED" });
  if (reason === "watched" && !view.issue.isOpen) return over(nothingDue("the issue is closed"));

  if (isOpen(view) || statusComment(view.issue) || openRequests(view).length > 0) await adopt(claim, view);
  await obey(claim, view);
  if (reason !== "named" && folder.names().has(FILE.paused)) return nothingDue();
  return doWhatIsDue(claim, latest, status, options);
}

/** The steps of the pipeline, or else the care of its pull request. */
async function doWhatIsDue(given: Claim, latest: Latest, status: Status, options: VisitOptions): Promise<Finding> {
  const { host, folder } = given;
  const { view } = latest;
  const { reason, until, onPushed, line } = options;
  const { news, withdrawn, beforePush } = listen(given, latest, reason);
  const claim: Claim = isOpen(view) ? { ...given, beforePush } : given;
  const names = folder.names();
  const isUnderWay = names.has(FILE.issue) && dueStep(claim, stepsFor(claim, "issue")) !== undefined;
  const isCaredFor = isOpen(view) && !isUnderWay && readRecord(folder)?.number === view.pullRequest.number;
  const isAskedFor = isUnderWay && (names.has(FILE.goOn) || isOpen(view));
  const isLabelled = named(view.issue.labels, host.settings.triggerLabel) !== undefined;

  if (reason === "named" && isCaredFor && !isLabelled && !until && !isHandsOff(host, view)) {
    folder.remove(FILE.paused);
    const finding = await care(claim, view, { news, flush: status.flush });
    if (!finding.isIdle) return finding;
    if (finding.message) host.emit({ kind: "note", id: claim.issue.id, text: finding.message });
  }
  if (reason !== "watched" || isAskedFor) {
    const outcome = await advance(claim, view, { trust: view.trust, until, onPushed, withdrawn });
    if (outcome.state === "skipped") folder.remove(FILE.goOn);
    return outcome;
  }
  folder.remove(FILE.goOn);
  return isCaredFor ? care(claim, view, { news, flush: status.flush, line }) : nothingDue();
}

/** The list that the loop works from may be hours old, so everything is looked at again. */
function refusalOf({ host, issue }: Claim, view: View): Finding | undefined {
  const gone = withdrawal(host, view, "labelled");
  if (gone) return { state: "skipped", message: gone };
  const message = distrust(view.issue, view.trust, host.settings.triggerLabel);
  const remedy = `Read the issue. To approve it, take the label off and set it yourself, or run: ${host.invocation} ${issue.resume}`;
  return message ? { state: "skipped", message, remedy, isUntrusted: true } : undefined;
}
