/** The candidate that `word` is most likely a slip for, if any is close. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const [best] = candidates
    .map((candidate) => ({ candidate, edits: editDistance(word.toLowerCase().slice(0, 100), candidate.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.max(2, Math.floor(best.candidate.length / 3))) return best.candidate;
  return word.length > 3 ? candidates.find((name) => name.toLowerCase().includes(word.toLowerCase())) : undefined;
}

/** A remedy for an unknown word: the likely one, or else all of them. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const likely = nearest(word, candidates);
  return likely ? `Did you mean ${likely}?` : `Use one of: ${candidates.join(", ")}.`;
}

export function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((row[j] ?? 0) + (a[i] === b[j] ? 0 : 1), (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}
