// The hidden line at the start of an issue's body that says which draft it came from.
import type { FiledIssue } from "../github/listing.js";
import { redact } from "../text/secrets.js";
import { trustAmong } from "../work/trust.js";
import type { IssueDraft } from "./draft.js";
import type { Target } from "./file.js";
import { hashesOf, matchDrafts } from "./identity.js";

const MARKER = /<!-- auto-pr:draft ([\w ]+) -->/;

/** The dependencies go above the text, where no fence or comment that it leaves open can swallow them. */
export function markedBody(draft: IssueDraft, dependencies: readonly number[]): string {
  const depends = dependencies.length > 0 && `depends: ${dependencies.map((number) => `#${number}`).join(", ")}`;
  const text = redact(draft.body).replace(/<!--(?=\s*auto-pr)/gi, "<!\u200B--");
  return [`<!-- auto-pr:draft ${hashesOf(draft).join(" ")} -->`, depends, text.trimEnd()].filter(Boolean).join("\n\n");
}

/** The issue of each draft that has one, by key. A stranger's copy of a marker cannot stand in for an issue. */
export async function findFiled(
  { host, github, repo }: Target,
  drafts: readonly IssueDraft[],
  issues: readonly FiledIssue[],
): Promise<Map<string, FiledIssue>> {
  const wanted = new Set(drafts.flatMap(hashesOf));
  const marked = issues
    .map((issue) => ({ value: issue, hashes: MARKER.exec(issue.body)?.[1]?.split(" ") ?? [] }))
    .filter(({ hashes }) => hashes.some((hash) => wanted.has(hash)))
    .sort((a, b) => a.value.number - b.value.number);
  const others = marked.flatMap(({ value }) => (value.viewerDidAuthor ? [] : [value.author]));
  const trust = await trustAmong(github.client, host.settings, repo, others);
  return matchDrafts(
    drafts,
    marked.filter(({ value }) => value.viewerDidAuthor || trust.has(value.author)),
  );
}
