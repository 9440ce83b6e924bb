// How an issue, or a local task's folder, is known to come from a task or a row: it carries hashes of the keys.
import type { ExistingIssue } from "../github/listing.js";
import { digest } from "../text/format.js";
import { paragraphs } from "../text/markdown.js";
import { redact } from "../text/secrets.js";
import { trustAmong } from "../work/trust.js";
import type { Identity, NewIssue, Target } from "./new-issue.js";

/** The hidden line at the start of an issue's body. Issues on GitHub have it, so its spelling cannot change. */
const MARKER = /<!-- auto-pr:draft ([\w ]+) -->/;

/** That of the key comes first. */
export function hashesOf({ key, aliases = [] }: Identity): string[] {
  return [key, ...aliases].map((each) => digest(each).slice(0, 16));
}

/** What has been made from each, by key. Nothing serves twice, and of two that fit the earlier is taken. */
export function matchByHash<T>(
  proposed: readonly Identity[],
  made: readonly { hashes: readonly string[]; value: T }[],
): Map<string, T> {
  const byHash = new Map<string, (typeof made)[number][]>();
  for (const each of made) for (const hash of each.hashes) byHash.set(hash, [...(byHash.get(hash) ?? []), each]);
  const found = new Map<string, T>();
  const taken = new Set<T>();
  // Exact matches go first, so that an alias never takes what belongs to another.
  for (const isExact of [true, false]) {
    for (const item of proposed) {
      if (found.has(item.key)) continue;
      const hashes = hashesOf(item);
      const match = hashes
        .flatMap((hash) => byHash.get(hash) ?? [])
        .find((each) => !taken.has(each.value) && (!isExact || each.hashes[0] === hashes[0]));
      if (!match) continue;
      found.set(item.key, match.value);
      taken.add(match.value);
    }
  }
  return found;
}

/** The dependencies go above the text, where no fence or comment that it leaves open can swallow them. */
export function markedBody(item: NewIssue, dependencies: readonly number[]): string {
  const depends = dependencies.length > 0 && `depends: ${dependencies.map((number) => `#${number}`).join(", ")}`;
  const text = redact(item.body).replace(/<!--(?=\s*auto-pr)/gi, "<!\u200B--");
  return paragraphs(`<!-- auto-pr:draft ${hashesOf(item).join(" ")} -->`, depends, text.trimEnd());
}

/** The issue on GitHub of each that has one, by key. A stranger's copy of a marker cannot stand in for an issue. */
export async function findExisting(
  { host, github, repo }: Target,
  proposed: readonly NewIssue[],
  issues: readonly ExistingIssue[],
): Promise<Map<string, ExistingIssue>> {
  const wanted = new Set(proposed.flatMap(hashesOf));
  const marked = issues
    .map((issue) => ({ value: issue, hashes: MARKER.exec(issue.body)?.[1]?.split(" ") ?? [] }))
    .filter(({ hashes }) => hashes.some((hash) => wanted.has(hash)))
    .sort((a, b) => a.value.number - b.value.number);
  const others = marked.flatMap(({ value }) => (value.viewerDidAuthor ? [] : [value.author]));
  const trust = await trustAmong(github.client, host.settings, repo, others);
  const trusted = marked.filter(({ value }) => value.viewerDidAuthor || trust.has(value.author));
  return matchByHash(proposed, trusted);
}

/** Tells whether a value occurs only once among `values`. */
export function uniqueAmong(values: readonly string[]): (value: string) => boolean {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return (value) => counts.get(value) === 1;
}

/** Spelling that does not make a thing another thing: letter case, spacing and Unicode form. */
export function folded(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim();
}
