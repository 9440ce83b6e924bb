// A private issue about public code: only files with none of its words travel, and a pause without its reason.
import { formatArtifact, parseArtifact } from "../artifacts/facts.js";
import { FILE } from "../artifacts/names.js";
import type { Sides } from "./merge.js";
import type { Files } from "./state.js";

const PUBLIC: readonly string[] = [FILE.pullRequest, FILE.counts, FILE.paused];

export function publicFiles(files: Files): Files {
  const shown = Object.entries(files).filter(([name]) => PUBLIC.includes(name));
  return Object.fromEntries(shown.map(([name, text]) => [name, name === FILE.paused ? barePause(text) : text]));
}

/** A pause that comes back without its reason is the same pause. */
export function withReasons({ base, local, remote }: Sides<Files>): Sides<Files> {
  const paused = local[FILE.paused];
  const withReason = (files: Files): Files =>
    paused !== undefined && files[FILE.paused] === barePause(paused) ? { ...files, [FILE.paused]: paused } : files;
  return { base: withReason(base), local, remote: withReason(remote) };
}

function barePause(text: string): string {
  return formatArtifact("# It paused: the reason is on the issue", { id: parseArtifact(text).facts.id });
}
