// What the issue folder knows of its pull request: `pull-request.md`, and the counts in `follow-up.md`.
import { z } from "zod";
import { parseTasks } from "../../artifacts/checklist.js";
import { formatArtifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import type { PullRequest } from "../../github/pull-requests.js";
import { RED_BASE } from "../evidence/evidence.js";
import { type Claim, issueDirectory } from "../job.js";
import type { Outcome } from "../outcome.js";

export interface PullRequestRecord {
  number: number;
  url: string;
  commit: string;
  /** Why it is a draft. */
  reasons: string[];
  isMerged: boolean;
}

const MEND_BASE = "Once the base is mended, the loop refreshes the draft and checks it again.";
const MERGED = "It is merged.";

export function formatRecord({ number, url }: PullRequest, commit: string, reasons: readonly string[]): string {
  const lines = [
    `# Pull request ${number}`,
    url,
    `Pushed: ${commit}`,
    reasons.map((reason) => `- [ ] ${reason}`).join("\n"),
  ];
  return formatArtifact(lines.join("\n\n"), { number, url, commit, draft: reasons.length > 0 });
}

/** From the text, so that the file works without its front matter. */
export function readRecord(folder: Folder): PullRequestRecord | undefined {
  const text = folder.text(FILE.pullRequest);
  if (text === undefined) return undefined;
  const [url = "", number] = /https?:\/\/\S+?\/pull\/(\d+)/.exec(text) ?? [];
  const reasons = parseTasks(text).flatMap((task) => (task.done ? [] : [task.title]));
  return {
    number: Number(number),
    url,
    commit: /\b[0-9a-f]{40,64}\b/.exec(text)?.[0] ?? "",
    reasons,
    isMerged: text.includes(MERGED),
  };
}

/** So that the folder knows it without GitHub. */
export function recordMerge(folder: Folder, { number }: PullRequest): void {
  const record = readRecord(folder);
  if (record?.number !== number || record.isMerged) return;
  folder.accept({ [FILE.pullRequest]: `${folder.text(FILE.pullRequest)}\n${MERGED}\n` });
}

export function recordedOutcome({ issue, folder }: Claim): Outcome {
  const { url = "", reasons = [] } = readRecord(folder) ?? {};
  if (reasons.length === 0) return { state: "done", message: url };
  const byHand = `Mend it on the branch, or tell the agent how in ${FILE.annotations} and run the issue again.`;
  return {
    state: "draft",
    message: `${url} is a draft`,
    detail: reasons.join("\n"),
    remedy: reasons.every((reason) => reason.includes(RED_BASE) && !/its own|passes on/.test(reason))
      ? MEND_BASE
      : byHand,
    work: `${issueDirectory(issue)}/`,
  };
}

const count = z.number().int().min(0).optional();
const word = z.string().regex(/^\w+$/);
const ciSeen = z.object({ commit: word, digests: z.array(word) }).optional();

/**
 * What has been tried and asked for on a pull request. It is in the status comment's marker too, from where a fresh
 * clone takes it: no bound starts again with a restart or another machine.
 */
export const countsSchema = z.object({
  pullRequest: count,
  ciFixes: count,
  /** The failures that the agent has been shown, on the last commit for which it ran. */
  ciSeen,
  /** The last request to run failed jobs again: when it was made, for which jobs, and among how many checks. */
  ciRerun: z.object({ commit: word, at: z.number(), jobs: z.array(z.number()), checks: z.number() }).optional(),
  /** What a pause for red CI has put aside. */
  ciAside: z.object({ ciFixes: count, ciSeen }).optional(),
  /** The last head that GitHub showed though the branch had moved on, and when that was first seen. */
  lag: z.object({ commit: word, at: z.number() }).optional(),
  /** Rounds of feedback in a row that came from bots alone. */
  botRounds: count,
  enqueued: count,
  /** Refreshes that took an agent. */
  refreshes: count,
  /** The last commit of a red base that was looked at. */
  base: word.optional(),
  /** A refresh has been asked for, or begun. */
  refresh: z.boolean().optional(),
  /** When the newest edit or comment on the issue that has been taken in was made. */
  heard: z.number().optional(),
  /** A person has asked for it to wait. */
  hold: z.boolean().optional(),
  /** Digests of the comments that needed no reply. */
  silent: z.array(word).optional(),
  /** The commit for which a merge has been asked. */
  merge: word.optional(),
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

/** A person who goes on gets fresh attempts. A pause that lifts by itself takes the old counts back. */
export function putCiAside({ ciFixes, ciSeen }: Counts): Counts {
  return { ciFixes: 0, ciSeen: undefined, ciAside: { ciFixes, ciSeen } };
}

export function countsFile(counts: Counts): Record<string, string> {
  const body = "What has been tried, and asked for, on the pull request.";
  return { [FILE.counts]: formatArtifact(body, { tally: JSON.parse(JSON.stringify(counts)) }) };
}
