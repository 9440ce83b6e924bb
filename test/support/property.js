import fc from "fast-check";

export { fc };

/** Seeded, so that a failure can be had again. */
export function holds(...arbitrariesAndPredicate) {
  fc.assert(fc.property(...arbitrariesAndPredicate), { seed: 20_261, numRuns: 400 });
}

/** Text made of the pieces that a parser cares about, which random characters would seldom form. */
export function madeOf(pieces, maxLength = 25) {
  return fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((parts) => parts.join(""));
}
