// What has been tried and asked for on a pull request. It is kept in `follow-up.md`, and in the status comment's
// marker, from where a fresh clone takes it: no bound starts again with a restart or another machine.
import { z } from "zod";
import { formatArtifact } from "../artifacts/facts.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";

const count = z.number().int().min(0).optional();

export const tallySchema = z.object({
  pullRequest: count,
  ciFixes: count,
  /** Rounds of feedback in a row that came from bots alone. */
  botRounds: count,
  enqueued: count,
  /** Refreshes that took an agent. */
  refreshes: count,
  /** A refresh has been asked for, or begun. */
  refresh: z.boolean().optional(),
  /** The commit for which a merge has been asked. */
  merge: z.string().regex(/^\w+$/).optional(),
});

export type Tally = z.output<typeof tallySchema>;

/** A new pull request for the same issue starts afresh. */
export function readTally(folder: Folder, pullRequest?: number): Tally {
  const tally = tallySchema.safeParse(folder.read(FILE.tally)?.facts.tally).data ?? {};
  return pullRequest === undefined || tally.pullRequest === pullRequest ? tally : { pullRequest };
}

/** For `Folder.accept`, so that a count moves together with what it counts. */
export function tallied(folder: Folder, pullRequest: number, changes: Tally): Record<string, string> {
  return tallyFile({ ...readTally(folder, pullRequest), ...changes });
}

export function tallyFile(tally: Tally): Record<string, string> {
  const body = "What has been tried, and asked for, on the pull request.";
  return { [FILE.tally]: formatArtifact(body, { tally: JSON.parse(JSON.stringify(tally)) }) };
}
