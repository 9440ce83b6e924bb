import { ensureLabel, type LabelRole, labelName } from "../github/labels.js";
import { listLabels } from "../github/listing.js";
import { named, sameName } from "../github/pages.js";
import { usageProblem } from "../system/problem.js";
import { nearest } from "../text/nearest.js";
import type { Target } from "./new-issue.js";

/** The tool's own labels that make sense on a new issue. Only these are created if the repository lacks them. */
const OWN: readonly LabelRole[] = ["trigger", "quick", "approval"];

/** Refuses a label that does not exist, which is usually a slip. Returns a way to get the id of each that does. */
export async function checkLabels(
  { host, github, repo }: Target,
  wanted: readonly string[],
): Promise<(name: string) => Promise<string>> {
  const trigger = host.settings.triggerLabel;
  const labels: { id: string; name: string }[] = await listLabels(github.client, repo);
  const roleOf = (name: string): LabelRole | undefined => OWN.find((role) => sameName(labelName(trigger, role), name));
  const unknown = wanted.find((name) => !named(labels, name) && !roleOf(name));
  if (unknown !== undefined) {
    const names = labels.map(({ name }) => name);
    const likely = nearest(unknown, names);
    throw usageProblem(
      `${repo} has no label "${unknown}", so nothing was created`,
      likely ? `Did you mean ${likely}? If not, create it on GitHub first.` : "Create it on GitHub first.",
    );
  }
  return async (name) => {
    const known = named(labels, name);
    if (known) return known.id;
    const id = await ensureLabel(github.client, repo, trigger, roleOf(name) as LabelRole);
    labels.push({ id, name });
    return id;
  };
}
