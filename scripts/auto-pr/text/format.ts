import { createHash } from "node:crypto";
import { stripVTControlCharacters } from "node:util";
import { redact } from "./secrets.js";

/** Text from anywhere, fit for a terminal or a log: no escape codes, no control characters, no tokens. */
export function printable(text: string): string {
  return redact(stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]|\p{Bidi_Control}/gu, ""));
}

export function oneLine(text: string, length: number): string {
  const line = text.replace(/\s+/g, " ").trim();
  return line.length <= length ? line : `${firstCharacters(line, length - 1)}…`;
}

export function printableLine(text: string, length: number): string {
  return oneLine(printable(text), length);
}

/** Never ends in half of a surrogate pair. */
export function firstCharacters(text: string, length: number): string {
  return text.slice(0, length).replace(/[\uD800-\uDBFF]$/, "");
}

/** The end of a command's output, which is where the reason for a failure usually is. */
export function lastLines(text: string, lines: number): string {
  const all = text.trimEnd().split("\n");
  const kept = all
    .slice(-lines)
    .join("\n")
    .slice(-lines * 200);
  return all.length > lines ? `[…]\n${kept}` : kept;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function dollars(amount: number): string {
  return `$${amount.toFixed(2)}`;
}

/** Dollars, and the tokens of agents that report no cost. */
export function spent({ costUsd = 0, unpricedTokens = 0 }: { costUsd?: number; unpricedTokens?: number }): string {
  if (unpricedTokens === 0) return dollars(costUsd);
  const tokens = `${unpricedTokens.toLocaleString("en")} tokens`;
  return costUsd > 0 ? `${dollars(costUsd)} and ${tokens}` : tokens;
}

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes === 0) return `${seconds}s`;
  if (minutes < 60) return seconds % 60 ? `${minutes}m ${seconds % 60}s` : `${minutes}m`;
  return minutes % 60 ? `${Math.floor(minutes / 60)}h ${minutes % 60}m` : `${minutes / 60}h`;
}

/** Local time, as `2026-01-31 22:05:00`. */
export function localTime(time: Date): string {
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

export function shellQuote(word: string): string {
  return /^[\w./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Arguments that the operator can paste. A flag that is not set is left out, and one that is `true` has no value. */
export function commandLine(words: string[], flags: Record<string, string | number | boolean | undefined>): string {
  const set = Object.entries(flags).filter(([, value]) => value);
  const parts = set.flatMap(([name, value]) => (value === true ? [`--${name}`] : [`--${name}`, String(value)]));
  return [...words, ...parts].map(shellQuote).join(" ");
}

/** SHA-256. */
export function digest(text: string, encoding: "hex" | "base64url" = "hex"): string {
  return createHash("sha256").update(text).digest(encoding);
}
