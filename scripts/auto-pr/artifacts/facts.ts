import { leniently } from "../system/lenient.js";
import { joinFrontMatter, splitFrontMatter } from "../text/front-matter.js";

/** What the tool records in an artifact's front matter. An artifact works without any of it. */
const KEYS = [
  "agent",
  "model",
  "costUsd",
  "tokens",
  "durationSeconds",
  "verdict",
  "status",
  "source",
  "command",
  "passed",
  "basePassed",
  "code",
  "fixAttempts",
  "fixed",
  "number",
  "url",
  "draft",
  "commit",
  "from",
  "onto",
  "asked",
  "id",
  "tally",
  "items",
  "base",
  "isOwn",
  "covers",
  "heard",
  "approved",
] as const;

export type FrontMatter = Partial<Record<(typeof KEYS)[number], unknown>>;

export interface Artifact {
  facts: FrontMatter;
  body: string;
}

/** Anything between two rules that is not the tool's own facts is somebody's text, and stays in the body. */
export function parseArtifact(text: string): Artifact {
  const document = leniently(() => splitFrontMatter(text));
  const isOurs = document && Object.keys(document.data).every((key) => KEYS.some((known) => known === key));
  return isOurs ? { facts: document.data, body: document.body } : { facts: {}, body: text };
}

export function formatArtifact(body: string, facts: FrontMatter = {}): string {
  return joinFrontMatter({ data: facts, body });
}
