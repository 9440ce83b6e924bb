// How an issue, or a local task's folder, is known to come from a draft: it carries hashes of the draft's keys.
import { createHash } from "node:crypto";
import type { Identity } from "./draft.js";

/** That of the key comes first. */
export function hashesOf({ key, aliases = [] }: Identity): string[] {
  return [key, ...aliases].map((each) => createHash("sha256").update(each).digest("hex").slice(0, 16));
}

/** What has been made from each draft, by key. Nothing serves two drafts, and of two that fit the earlier is taken. */
export function matchDrafts<T>(
  drafts: readonly Identity[],
  made: readonly { hashes: readonly string[]; value: T }[],
): Map<string, T> {
  const byHash = new Map<string, (typeof made)[number][]>();
  for (const each of made) for (const hash of each.hashes) byHash.set(hash, [...(byHash.get(hash) ?? []), each]);
  const found = new Map<string, T>();
  const taken = new Set<T>();
  // Exact matches go first, so that an alias never takes what belongs to another draft.
  for (const isExact of [true, false]) {
    for (const draft of drafts) {
      if (found.has(draft.key)) continue;
      const hashes = hashesOf(draft);
      const match = hashes
        .flatMap((hash) => byHash.get(hash) ?? [])
        .find((each) => !taken.has(each.value) && (!isExact || each.hashes[0] === hashes[0]));
      if (!match) continue;
      found.set(draft.key, match.value);
      taken.add(match.value);
    }
  }
  return found;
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
