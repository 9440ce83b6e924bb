// What has been tried and asked for on a pull request. It is kept in `follow-up.md`, and in the status comment's
// marker, from where a fresh clone takes it: no bound starts again with a restart or another machine.
import { z } from "zod";
import { formatArtifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";

const count = z.number().int().min(0).optional();

export const countsSchema = z.object({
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

export type Counts = z.output<typeof countsSchema>;

/** A new pull request for the same issue starts afresh. */
export function readCounts(folder: Folder, pullRequest?: number): Counts {
  const counts = countsSchema.safeParse(folder.read(FILE.counts)?.facts.tally).data ?? {};
  return pullRequest === undefined || counts.pullRequest === pullRequest ? counts : { pullRequest };
}

/** For `Folder.accept`, so that a count moves together with what it counts. */
export function counted(folder: Folder, pullRequest: number, changes: Counts): Record<string, string> {
  return countsFile({ ...readCounts(folder, pullRequest), ...changes });
}

export function countsFile(counts: Counts): Record<string, string> {
  const body = "What has been tried, and asked for, on the pull request.";
  return { [FILE.counts]: formatArtifact(body, { tally: JSON.parse(JSON.stringify(counts)) }) };
}
