import { MINUTE, SECOND } from "../system/time.js";
import type { Client } from "./client.js";
import { EXISTING_FIELDS, type ExistingIssue } from "./listing.js";

export type IssueInput = { repositoryId: string; title: string; body: string; labelIds: string[] };

/** GitHub allows 80 creations a minute and 500 an hour. The rest is left for the loop, and for the operator's own. */
const LIMITS = [
  { most: 70, withinMs: MINUTE + SECOND },
  { most: 450, withinMs: 60 * MINUTE + SECOND },
];

/** Never sent twice: after a fault, list the issues to see whether it is there. */
export async function createIssue(client: Client, input: IssueInput): Promise<ExistingIssue> {
  const write = { field: "createIssue", input, select: `issue { ${EXISTING_FIELDS} }`, repeatable: false };
  return (await client.write<{ issue: ExistingIssue }>(write)).issue;
}

/** The earliest time for one more creation, after those at `times`, which are in order. */
export function nextCreationTime(times: readonly number[]): number {
  return Math.max(...LIMITS.map(({ most, withinMs }) => (times.at(-most) ?? Number.NEGATIVE_INFINITY) + withinMs));
}
