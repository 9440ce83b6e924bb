import type { Client } from "./client.js";
import { Refusal } from "./faults.js";
import { repositoryField } from "./pages.js";

const SPECS = {
  trigger: { color: "5319e7", description: "auto-pr takes this issue to a pull request" },
  working: { color: "fbca04", description: "auto-pr is working on this" },
  paused: { color: "d93f0b", description: "auto-pr waits for a person" },
  quick: { color: "c5def5", description: "auto-pr plans this issue in one run" },
  review: { color: "0e8a16", description: "auto-pr reviews this pull request" },
  approval: { color: "b60205", description: "auto-pr never merges this without an approval" },
};

export type LabelRole = keyof typeof SPECS;

/** Those that every repository needs. `approval` is created by the first import that uses it. */
export const LABEL_ROLES = (Object.keys(SPECS) as LabelRole[]).filter((role) => role !== "approval");

export function labelName(triggerLabel: string, role: LabelRole): string {
  return role === "trigger" ? triggerLabel : `${triggerLabel}:${role}`;
}

export async function findLabel(
  client: Client,
  repo: string,
  name: string,
): Promise<{ repositoryId: string; id?: string }> {
  const { repository } = await client.query<{ repository: { id: string; label: { id: string } | null } }>(
    `query Label($name: String!) { ${repositoryField(repo)} { id label(name: $name) { id } } }`,
    { name },
  );
  return { repositoryId: repository.id, id: repository.label?.id };
}

/** Returns the label's id, creating the label if the repository lacks it. */
export async function ensureLabel(client: Client, repo: string, trigger: string, role: LabelRole): Promise<string> {
  const name = labelName(trigger, role);
  const { repositoryId, id } = await findLabel(client, repo, name);
  if (id) return id;
  try {
    const input = { repositoryId, name, ...SPECS[role] };
    const write = { field: "createLabel", input, select: "label { id }", repeatable: true };
    return (await client.write<{ label: { id: string } }>(write)).label.id;
  } catch (error) {
    const madeMeanwhile = error instanceof Refusal && (await findLabel(client, repo, name)).id;
    if (madeMeanwhile) return madeMeanwhile;
    throw error;
  }
}

/** By `query`, which a client shares with those that wrap it. */
const known = new WeakMap<Client["query"], Map<string, Promise<string>>>();

/** `ensureLabel`, asked once. After a failed write, call `forgetLabels`: somebody may have deleted one. */
export function knownLabel(client: Client, repo: string, trigger: string, role: LabelRole): Promise<string> {
  const ids = known.get(client.query) ?? new Map<string, Promise<string>>();
  const id = ids.get(`${repo} ${role}`) ?? ensureLabel(client, repo, trigger, role);
  known.set(client.query, ids.set(`${repo} ${role}`, id));
  return id;
}

export function forgetLabels(client: Client): void {
  known.delete(client.query);
}

/** `subject` is the id of an issue or a pull request. */
export async function changeLabel(
  client: Client,
  action: "add" | "remove",
  subject: string,
  label: string,
): Promise<void> {
  const field = action === "add" ? "addLabelsToLabelable" : "removeLabelsFromLabelable";
  await client.write({ field, input: { labelableId: subject, labelIds: [label] }, repeatable: true });
}
