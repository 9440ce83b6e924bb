// A private issue about public code: only files with none of its words travel, and a pause without its reason.
import { formatArtifact, parseArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import { NOTES, type Sides } from "./merge.js";
import type { Files } from "./state.js";

const PUBLIC: readonly string[] = [FILE.pullRequest, FILE.tally, FILE.paused];

export function publicFiles(files: Files): Files {
  const shown = Object.entries(files).filter(([name]) => PUBLIC.includes(name));
  return Object.fromEntries(shown.map(([name, text]) => [name, name === FILE.paused ? barePause(text) : text]));
}

/** The state says nothing of the other files, so they stay: notes always, and the rest while the code is theirs. */
export function withPrivateFiles({ base, local, remote }: Sides<Files>, isCodeMoved: boolean): Sides<Files> {
  const own = Object.fromEntries(
    Object.entries(local).filter(([name]) => NOTES.includes(name) || (!isCodeMoved && !PUBLIC.includes(name))),
  );
  const paused = local[FILE.paused];
  const withReason = (files: Files): Files =>
    paused !== undefined && files[FILE.paused] === barePause(paused) ? { ...files, [FILE.paused]: paused } : files;
  return { base: { ...withReason(base), ...own }, local, remote: { ...withReason(remote), ...own } };
}

function barePause(text: string): string {
  return formatArtifact("# It paused: the reason is on the issue", { id: parseArtifact(text).facts.id });
}
