// How an issue is known to come from a draft: its body starts with a hidden hash of the draft's key.
import { createHash } from "node:crypto";
import type { FiledIssue } from "../github/listing.js";
import type { GitHub, Host } from "../pipeline/job.js";
import { trustAmong } from "../pipeline/trust.js";
import { redact } from "../text/secrets.js";
import type { IssueDraft } from "./draft.js";

const MARKER = /<!-- auto-pr:draft \w+ -->/;

/** The dependencies go above the text, where no fence or comment that it leaves open can swallow them. */
export function markedBody({ key, body }: IssueDraft, dependencies: readonly number[]): string {
  const depends = dependencies.length > 0 && `depends: ${dependencies.map((number) => `#${number}`).join(", ")}`;
  const text = redact(body).replace(/<!--(?=\s*auto-pr)/gi, "<!\u200B--");
  return [markerOf(key), depends, text.trimEnd()].filter(Boolean).join("\n\n");
}

/** The issue of each draft that has one, by key. A stranger's copy of a marker cannot stand in for an issue. */
export async function findFiled(
  { host, github, repo }: { host: Host; github: GitHub; repo: string },
  drafts: readonly IssueDraft[],
  issues: readonly FiledIssue[],
): Promise<Map<string, FiledIssue>> {
  const keys = new Map(drafts.map(({ key }) => [markerOf(key), key]));
  const marked = issues.flatMap((issue) => {
    const key = keys.get(MARKER.exec(issue.body)?.[0] ?? "");
    return key === undefined ? [] : [{ key, issue }];
  });
  const others = marked.flatMap(({ issue }) => (issue.viewerDidAuthor ? [] : [issue.author]));
  const trust = await trustAmong(github.client, host.settings, repo, others);
  // The list is newest first, so the original wins over a copy.
  return new Map(
    marked.flatMap(({ key, issue }) => (issue.viewerDidAuthor || trust.has(issue.author) ? [[key, issue]] : [])),
  );
}

function markerOf(key: string): string {
  return `<!-- auto-pr:draft ${createHash("sha256").update(key).digest("hex").slice(0, 20)} -->`;
}
