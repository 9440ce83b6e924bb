// What a closed or merged PR means for its issue.

import type { PullRequest } from "../../github/pull-requests.js";
import type { Claim } from "../job.js";
import type { Outcome } from "../outcome.js";
import { newestLabelling } from "../trust.js";
import type { View } from "../view.js";

/** Whether the PR ended after the issue was last labelled. */
export function isFinal({ host }: Claim, { issue }: View, { state, closedAt }: PullRequest): boolean {
  const labelled = newestLabelling(issue, host.settings.triggerLabel);
  return state !== "OPEN" && (!labelled || Date.parse(labelled.at) < Date.parse(closedAt ?? ""));
}

export function fateOf({ host }: Claim, { state, url }: PullRequest): Outcome {
  const remedy = `To have a new one opened, label the issue ${host.settings.triggerLabel} again.`;
  if (state === "MERGED") return { state: "done", message: `${url} is merged` };
  return { state: "failed", message: `${url} was closed without being merged`, remedy };
}
