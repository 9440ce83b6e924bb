import type { Client } from "./client.js";
import { Refusal } from "./faults.js";
import { repositoryField } from "./pages.js";

export interface LabelSpec {
  name: string;
  color: string;
  description: string;
}

export interface LabelChange {
  action: "add" | "remove";
  /** The id of an issue or a pull request. */
  subject: string;
  label: string;
}

export function triggerLabelSpec(name: string): LabelSpec {
  return { name, color: "5319e7", description: "auto-pr takes this issue to a pull request" };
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
export async function ensureLabel(client: Client, repo: string, spec: LabelSpec): Promise<string> {
  const { repositoryId, id } = await findLabel(client, repo, spec.name);
  if (id) return id;
  try {
    const data = await client.mutate<{ createLabel: { label: { id: string } } }>(
      "mutation CreateLabel($input: CreateLabelInput!) { createLabel(input: $input) { label { id } } }",
      { input: { repositoryId, ...spec } },
      { repeatable: true },
    );
    return data.createLabel.label.id;
  } catch (error) {
    const madeMeanwhile = error instanceof Refusal && (await findLabel(client, repo, spec.name)).id;
    if (madeMeanwhile) return madeMeanwhile;
    throw error;
  }
}

/** Makes all of the changes in one write. */
export async function changeLabels(client: Client, changes: readonly LabelChange[]): Promise<void> {
  if (changes.length === 0) return;
  const parts = changes.map(({ action, subject, label }, i) => {
    const input = `{ labelableId: ${JSON.stringify(subject)}, labelIds: [${JSON.stringify(label)}] }`;
    const field = action === "add" ? "addLabelsToLabelable" : "removeLabelsFromLabelable";
    return `c${i}: ${field}(input: ${input}) { clientMutationId }`;
  });
  await client.mutate(`mutation Labels { ${parts.join("\n")} }`, {}, { repeatable: true });
}
