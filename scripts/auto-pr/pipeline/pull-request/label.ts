import { Refusal } from "../../github/faults.js";
import { changeLabels, ensureLabel, type LabelChange, triggerLabelSpec } from "../../github/labels.js";
import { sameName } from "../../github/pages.js";
import { findPullRequest } from "../../github/pull-requests.js";
import type { Claim } from "../job.js";
import type { Situation } from "./situation.js";

/** Takes the trigger label off the issue and puts it on the open PR, in one write. */
export async function moveLabel(claim: Claim, situation: Situation, { onto = "pull request" } = {}): Promise<void> {
  const { host, branch } = claim;
  const { triggerLabel } = host.settings;
  const { github, issue } = situation;
  const label = issue.labels.find(({ name }) => sameName(name, triggerLabel));
  const changes: LabelChange[] = [];
  // A label that a person took off a PR stays off, unless the issue has been labelled again.
  if (onto === "pull request" && (label || situation.pullRequest?.state !== "OPEN")) {
    await warnIfRefused(claim, async () => {
      const { pullRequest } = await findPullRequest(github.client, github.repo, branch.name);
      if (pullRequest?.state !== "OPEN") return;
      const own = sameName(issue.repo, github.repo) ? label?.id : undefined;
      const id = own ?? (await ensureLabel(github.client, github.repo, triggerLabelSpec(triggerLabel)));
      changes.push({ action: "add", subject: pullRequest.id, label: id });
    });
  }
  if (label) changes.push({ action: "remove", subject: issue.id, label: label.id });
  await warnIfRefused(claim, () => changeLabels(github.client, changes));
}

/** The PR is what matters; a missing permission for labels does not undo it. */
async function warnIfRefused({ host, issue }: Claim, action: () => Promise<void>): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    host.emit({ kind: "warning", id: issue.id, text: `the label could not be moved: ${error.details.detail}` });
  }
}
