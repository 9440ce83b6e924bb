// What a pull request's body tells the tool, on whichever machine reads it. No agent's text can hold a marker.
import type { PullRequest } from "../../github/pull-requests.js";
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
