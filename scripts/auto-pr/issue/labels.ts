import { AGENT_NAMES } from "../agents/agent.js";
import { sameName } from "../github/pages.js";
import type { Claim } from "../work/job.js";
import { newestLabelling } from "../work/trust.js";
import type { View } from "../work/view.js";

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
