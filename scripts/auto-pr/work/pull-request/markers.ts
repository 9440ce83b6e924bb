// What a pull request's body tells the tool, on whichever machine reads it. No agent's text can hold a marker.

import type { PullRequest } from "../../github/pull-requests.js";
import { leniently } from "../../system/lenient.js";
import { digest } from "../../text/format.js";
import { RED_BASE } from "../evidence/evidence.js";

type Body = Pick<PullRequest, "body">;

export const DRAFT_MARKER = "<!-- auto-pr:draft -->";
export const CHANGED_TESTS_MARKER = "<!-- auto-pr:changed-tests -->";

const COMMIT_MARKER = /<!-- auto-pr:evidence (\w+) -->/;

/** Whether the tool has said that the work is not ready, as opposed to a person. */
export function isOwnDraft({ body }: Body): boolean {
  return body.includes(DRAFT_MARKER);
}

/** The line that says why. */
export function draftWarning({ body }: Body): string {
  return /<!-- auto-pr:draft -->\s+> \[!WARNING\]\s+(.*)/.exec(body)?.[1] ?? "";
}

export function hasRedBase(pullRequest: Body): boolean {
  return draftWarning(pullRequest).includes(RED_BASE);
}

export function changesTests({ body }: Body): boolean {
  return body.includes(CHANGED_TESTS_MARKER);
}

export function commitMarker(commit: string): string {
  return `<!-- auto-pr:evidence ${commit} -->`;
}

/** The commit that the evidence is about, unless it has been marked as out of date. */
export function evidenceCommit({ body }: Body): string | undefined {
  return COMMIT_MARKER.exec(body)?.[1];
}

export function withEvidenceOutdated({ body }: Body, notice: string): string {
  return body.replace(COMMIT_MARKER, () => notice);
}

export interface Beginning {
  commit?: string;
  /** The name of the branch that has it. */
  base: string;
}

const BEGINNING_MARKER = /<!-- auto-pr:began ([0-9a-f]{40,64}) ([\w%.!~*'()][\w%.!~*'()-]*) -->/;

export function beginningMarker({ commit, base }: Beginning): string {
  return `<!-- auto-pr:began ${commit} ${encodeURIComponent(base)} -->`;
}

export function beginningIn({ body }: Body): Beginning | undefined {
  const [, commit, base = ""] = BEGINNING_MARKER.exec(body) ?? [];
  return commit ? leniently(() => ({ commit, base: decodeURIComponent(base) })) : undefined;
}

export function withBeginning({ body }: Body, beginning: Beginning): string {
  const marker = beginningMarker(beginning);
  return BEGINNING_MARKER.test(body) ? body.replace(BEGINNING_MARKER, marker) : `${body}\n\n${marker}`;
}

export const PARTIAL_MARKER = "<!-- auto-pr:partial -->";

/** The line above the tool's part that names the issue. A person may have changed it. */
export const CLOSING_LINE = /^(Closes|Fixes|Resolves|Part of|Refs?|Related to)(?=:? \S*#\d)/im;

export function closesIssue({ body }: Body): boolean {
  const word = CLOSING_LINE.exec(body.split("<!-- auto-pr:body ")[0] ?? "")?.[1];
  return word ? /^(Closes|Fixes|Resolves)$/i.test(word) : !body.includes(PARTIAL_MARKER);
}

export function titleMarker(title: string): string {
  return `<!-- auto-pr:title ${digest(title.trim()).slice(0, 12)} -->`;
}
