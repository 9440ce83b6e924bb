import { shellQuote } from "../text/format.js";

/** Arguments that the operator can paste. A flag that is not set is left out, and one that is `true` has no value. */
export function commandLine(words: string[], flags: Record<string, string | number | boolean | undefined>): string {
  const set = Object.entries(flags).filter(([, value]) => value);
  const parts = set.flatMap(([name, value]) => (value === true ? [`--${name}`] : [`--${name}`, String(value)]));
  return [...words, ...parts].map(shellQuote).join(" ");
}
