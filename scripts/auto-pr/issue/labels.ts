import { AGENT_NAMES } from "../agents/agent.js";
import { changeLabel, ensureLabel } from "../github/labels.js";
import { named, sameName } from "../github/pages.js";
import type { PullRequest } from "../github/pull-requests.js";
import type { Claim } from "../work/job.js";
import { newestLabelling } from "../work/trust.js";
import { type View, warnIfRefused } from "../work/view.js";

/** The claim with what the issue's labels ask for. The tool's own labels count only if a trusted person set them. */
export function withLabels(claim: Claim, { issue, trust }: View): Claim {
  const prefix = `${claim.host.settings.triggerLabel}:`;
  const labels = issue.labels
    .map(({ name }) => name)
    .filter(
      (name) =>
        !sameName(name.slice(0, prefix.length), prefix) || trust.has(newestLabelling(issue, name)?.actor ?? null),
    );
  const agents = AGENT_NAMES.filter((agent) => labels.some((name) => sameName(name, prefix + agent)));
  const labelledAt = (agent: string): number => Date.parse(newestLabelling(issue, prefix + agent)?.at ?? "");
  return { ...claim, labels, agent: agents.toSorted((a, b) => labelledAt(a) - labelledAt(b)).at(-1) };
}

/** Takes the trigger label off the issue, and puts it on the PR if one is given. */
export async function moveLabel(claim: Claim, view: View, onto?: PullRequest): Promise<void> {
  const { triggerLabel } = claim.host.settings;
  const { client, repo } = view.github;
  const { issue } = view;
  const label = named(issue.labels, triggerLabel);
  let id = sameName(issue.repo, repo) ? label?.id : undefined;
  // A label that a person took off a PR stays off, unless the issue has been labelled again.
  const target = label || view.pullRequest?.state !== "OPEN" ? onto : undefined;
  // The PR is what matters; a missing permission for labels does not undo it.
  const attempt = (write: Promise<unknown>): Promise<unknown> =>
    warnIfRefused(claim, "the label could not be moved", write);
  const findId = async (): Promise<void> => {
    id ??= await ensureLabel(client, repo, triggerLabel, "trigger");
  };
  if (target) await attempt(findId());
  // Together, so that they go in one request.
  await Promise.all([
    target && id && attempt(changeLabel(client, "add", target.id, id)),
    label && attempt(changeLabel(client, "remove", issue.id, label.id)),
  ]);
}
