// What each old test has become.
import type { Case } from "./cases.js";
import { squeezed } from "./source.js";

export type Runs = (to: string, from: string) => boolean;

const ALIKE = 0.6;
const MOST_COMPARISONS = 250_000;
const KEYS: ((test: Case) => string)[] = [
  ({ path, name, body }) => `${path}\0${name}\0${body}`,
  ({ name, body }) => `${name}\0${squeezed(body)}`,
  ({ path, name }) => `${path}\0${name}`,
  ({ name }) => name,
  ({ path, name, assertions }) => `${path}\0${assertions.join() || name}`,
];

/** A loose match is safe: if the old test was dropped because it fails, running the old tests shows that. */
export function pairUp(old: Case[], now: Case[], runs: Runs): Map<Case, Case> {
  const successors = new Map<Case, Case>();
  const free = new Set(now);
  const take = (test: Case, next?: Case) => next && free.delete(next) && successors.set(test, next);
  const left = () => old.filter((test) => !successors.has(test));
  for (const keyOf of KEYS) {
    const byKey = new Map<string, Case[]>();
    for (const test of free) byKey.set(keyOf(test), [...(byKey.get(keyOf(test)) ?? []), test]);
    for (const test of left()) {
      const found = byKey.get(keyOf(test))?.find((next) => free.has(next) && runs(next.path, test.path));
      take(test, found);
    }
  }
  if (left().length * free.size > MOST_COMPARISONS) return successors;
  const wordsOf = (test: Case) => ({
    test,
    body: pairsOfWords(test.body),
    title: new Set(test.title.toLowerCase().match(/(?!test)\b[a-z\d]+/g)),
  });
  const candidates = [...free].map(wordsOf);
  const scored = left()
    .map(wordsOf)
    .flatMap(({ test, body, title }) =>
      candidates.flatMap((next) => {
        const score = likeness(body, next.body) + likeness(title, next.title) ** 2 / 2;
        return score >= ALIKE && runs(next.test.path, test.path) ? [{ test, next: next.test, score }] : [];
      }),
    );
  for (const { test, next } of scored.sort((a, b) => b.score - a.score)) if (!successors.has(test)) take(test, next);
  return successors;
}

export const areAlike = (a: string, b: string): boolean => likeness(pairsOfWords(a), pairsOfWords(b)) >= ALIKE;

function likeness(a: ReadonlySet<string>, b: ReadonlySet<string>): number {
  let shared = 0;
  for (const each of a) if (b.has(each)) shared++;
  return (2 * shared) / (a.size + b.size || 1);
}

function pairsOfWords(text: string): Set<string> {
  const words = text.match(/\w+/g) ?? [];
  return new Set(words.map((word, i) => `${word} ${words[i + 1]}`));
}
