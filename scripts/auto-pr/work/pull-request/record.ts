// `pull-request.md`

import { parseTasks } from "../../artifacts/checklist.js";
import { formatArtifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import type { PullRequest } from "../../github/pull-requests.js";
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
  return {
    state: "draft",
    message: `${url} is a draft`,
    detail: reasons.join("\n"),
    remedy: `Mend it on the branch, or tell the agent how in ${FILE.annotations} and run the issue again.`,
    work: `${issueDirectory(issue)}/`,
  };
}
