// Keeps the status comment, the notice of a pause and the state labels in step with the issue folder. It writes beside
// the work, never in its way, and nothing that goes wrong here fails the work.
import { addComment, updateComment } from "../github/comments.js";
import { Refusal } from "../github/faults.js";
import { readIssue } from "../github/issues.js";
import { changeLabel, forgetLabels, knownLabel, labelName } from "../github/labels.js";
import { named } from "../github/pages.js";
import { LAST_STEP } from "../pipeline/steps/order.js";
import { asProblem } from "../system/problem.js";
import { oneAtATime, SECOND } from "../system/time.js";
import { normaliseNewlines } from "../text/decode.js";
import { type Claim, warn } from "../work/job.js";
import type { Event } from "../work/outcome.js";
import { commentsOn, ownComments, type View } from "../work/view.js";
import { pauseId, pauseText, statusComment, statusText } from "./status-text.js";
import { watch } from "./watch.js";

export interface Status {
  notice(event: Event): void;
  /** Writes now what would be written soon. */
  flush(): Promise<void>;
  /** Writes the state at rest. Returns false if GitHub could not be told, so that it must be told later. */
  finish(): Promise<boolean>;
}

const LEAST_TIME_BETWEEN_EDITS_MS = 60 * SECOND;
const ROLES = ["working", "paused"] as const;

/** `latest` gives the newest view. With `isOver`, the tool has no more to do with the issue and shows no label. */
export function openStatus(claim: Claim, first: View, latest: () => { view: View; isOver: boolean }): Status {
  const { host, folder } = claim;
  const { client } = first.github;
  const trigger = host.settings.triggerLabel;
  // The issue as our own writes have left it; undefined after one that may or may not have happened.
  let shown: View["issue"] | undefined = structuredClone(first.issue);
  let step: string | undefined;
  let timer: NodeJS.Timeout | undefined;
  let lastEdit = 0;
  const warned = new Set<string>();
  const inTurn = oneAtATime();

  const comments = async (issue: View["issue"]): Promise<void> => {
    const { view, isOver } = latest();
    const existing = statusComment(issue);
    if (!(step || folder.exists()) || (isOver && !existing)) return;
    const text = statusText(claim, view, step);
    if (!existing) issue.comments.push(await addComment(client, issue.id, text));
    else if (normaliseNewlines(existing.body).trim() !== text) {
      await updateComment(client, existing.id, text);
      for (const comment of issue.comments) if (comment.id === existing.id) comment.body = text;
    }
    const id = step || isOver ? undefined : pauseId(folder);
    // A pause that `/auto-pr stop` made has that comment's id, and its acknowledgement for a notice.
    const asked = [...view.issue.comments, ...commentsOn(view.pullRequest)].some((each) => each.id === id);
    if (id && !asked && !ownComments("paused", issue.comments, view.trust).has(id)) {
      issue.comments.push(await addComment(client, issue.id, pauseText(claim, view, id)));
    }
  };

  const write = async (): Promise<boolean> => {
    const issue = shown ?? (await readIssue(client, latest().view.issue));
    const wanted = latest().isOver ? undefined : step ? "working" : pauseId(folder) && "paused";
    const isMissing = wanted && !named(issue.labels, labelName(trigger, wanted));
    // Found first, so that the label and the comment go out together.
    const label = isMissing ? knownLabel(client, issue.repo, trigger, wanted) : undefined;
    await label?.catch(() => {});
    const stale = ROLES.flatMap((role) =>
      role === wanted ? [] : (named(issue.labels, labelName(trigger, role)) ?? []),
    );
    issue.labels = issue.labels.filter((each) => !stale.includes(each));
    const results = await Promise.allSettled([
      comments(issue),
      ...stale.map(({ id }) => changeLabel(client, "remove", issue.id, id)),
      label?.then(async (id) => {
        await changeLabel(client, "add", issue.id, id);
        if (wanted) issue.labels.push({ id, name: labelName(trigger, wanted) });
      }),
    ]);
    const errors = results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
    shown = errors.length > 0 ? undefined : issue;
    if (errors.length > 0) forgetLabels(client);
    return errors.map(complain).every(Boolean);
  };

  /** Returns whether trying again would be pointless. */
  const complain = (error: unknown): boolean => {
    const { message, details } = asProblem(error);
    const text = `the status on GitHub is not up to date: ${details.detail ?? message}`;
    if (!warned.has(text) && !host.signal.aborted) warn(claim, text);
    warned.add(text);
    return error instanceof Refusal && error.errors.every(({ type }) => type !== "NOT_FOUND");
  };

  const sync = (): Promise<boolean> => {
    clearTimeout(timer);
    timer = undefined;
    lastEdit = Date.now();
    return inTurn(() => write().catch(complain));
  };

  return {
    notice(event) {
      if (event.kind !== "step" && event.kind !== "spent") return;
      if (event.kind === "step" && !step) watch(host, claim.issue);
      if (event.kind === "step") step = event.step === LAST_STEP ? undefined : event.step;
      // At the last step it goes out with the trigger label's move.
      const wait = step ? lastEdit + LEAST_TIME_BETWEEN_EDITS_MS - Date.now() : 0;
      if (wait <= 0) void sync();
      else timer ??= setTimeout(sync, wait);
    },
    flush: async () => void (await sync()),
    finish() {
      step = undefined;
      return sync();
    },
  };
}
