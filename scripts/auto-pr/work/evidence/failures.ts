import { createHash } from "node:crypto";
import { type Kind, kindOf, normalise, WIDTH } from "./lines.js";

/** What a command's output says. Plain JSON, and bounded, since it is stored. */
export interface Reading {
  /** The lines that show a failure, the most telling first. */
  failures: string[];
  /** For each of those lines, what it is compared by. */
  marks: Mark[];
  passedTests?: number;
  /** How many failures the programs counted themselves, and the lines that say so. */
  counted: { failures: number; lines: string[] };
  /** Some failures may be missing: the output was cut, there were too many, or the command did not end. */
  isPartial: boolean;
  timedOut: boolean;
  /** A compiler gave up, so its complaints are about code that does not compile. */
  isUnbuilt: boolean;
  passed: boolean;
}

interface Mark {
  kind: Kind;
  key: string;
  /** The key of the failed test that the line came after. */
  test?: string;
  /** The line that names the file, where this one does not. */
  place?: string;
}

interface Line {
  text: string;
  kind: Kind;
  test?: string;
  place?: string;
  /** When it turns out to be only a test's own printing: if a runner's total follows, or a passing test and then one. */
  doubt?: "total" | "pass";
  isChatter?: boolean;
}

const MOST_LINES = 300;
const ENDING = /^\[(?:exit code (\d+)|timed out after [^\]]*)\]$/;
const RANKS: Partial<Record<Kind, number>> = { name: 0, real: 0, missing: 0, problem: 1, coverage: 1 };

/** `output` has no colours, and ends with `[exit code N]` or `[timed out after 5m]` if the command is red. */
export function readOutput(output: string, { passed, isCut }: { passed: boolean; isCut: boolean }): Reading {
  // The first line of a cut output is only the end of one.
  const printed = output
    .trimEnd()
    .split(/\r\n?|\n/)
    .slice(isCut && output.trim().includes("\n") ? 1 : 0);
  const ending = passed ? null : ENDING.exec(printed.at(-1) ?? "");
  const { lines, totals } = scan(ending ? printed.slice(0, -1) : printed);
  const counted = totals.filter((line) => failedIn(line) > 0);
  // A runner whose failures were not recognised may have named them anywhere.
  const isUnderstood = counted.length === 0 || lines.some(({ kind }) => kind === "name");
  const found = passed ? [] : lines.filter(({ isChatter }) => !(isChatter && isUnderstood));
  found.sort((a, b) => (RANKS[a.kind] ?? 2) - (RANKS[b.kind] ?? 2));
  const timedOut = Boolean(ending && !ending[1]);
  // Death by a signal is a failure of its own. Other codes may only count the failures, as mocha's does.
  if (ending && (timedOut || Number(ending[1]) > 128)) found.unshift({ text: ending[0], kind: "name" });
  const kept = found.slice(0, MOST_LINES);
  const passedTests = countPassed(totals);
  return {
    failures: kept.map(({ text }) => text.slice(0, WIDTH)),
    marks: kept.map(markOf),
    ...(passedTests === undefined ? {} : { passedTests }),
    counted: { failures: sum(counted.map(failedIn)), lines: counted.slice(0, 10) },
    isPartial: isCut || timedOut || found.length > kept.length,
    timedOut,
    isUnbuilt: /^error: could not compile |\[(?:build|setup) failed\]$/m.test(output),
    passed,
  };
}

/** The lines of `now` that show a failure which `before` lacks. Undefined if that cannot be told. */
export function newFailures(now: Reading, before: Reading): string[] | undefined {
  if (before.passed) return shown(now, [...now.marks.keys()]);
  const added = beyond(now, before, ({ key }) => key);
  if (added.length > 0) return shown(now, added);
  if (now.counted.failures > before.counted.failures) return now.counted.lines;
  return now.isPartial || before.isPartial || now.failures.length === 0 ? undefined : [];
}

/** Why `now` is red where `before` was not. */
export function causeOf(now: Reading, before: Reading): "test" | "missing" | "coverage" | "timeout" {
  if (now.timedOut) return "timeout";
  // An old message under another test is a new failure.
  const kinds = new Set(beyond(now, before, ({ key, test }) => key + test).map((at) => now.marks[at]?.kind));
  if (kinds.has("real") || (kinds.has("problem") && !now.isUnbuilt)) return "test";
  if (kinds.has("missing") || kinds.has("problem")) return "missing";
  return kinds.has("coverage") && !kinds.has("name") ? "coverage" : "test";
}

/** Every line that may show a failure, and the lines that count tests or failures. */
function scan(printed: string[]): { lines: Line[]; totals: string[] } {
  const lines: Line[] = [];
  const totals: string[] = [];
  let [settled, judged] = [0, 0];
  let test: { text: string; indent: number } | undefined;
  let [heading, source, isMuted, isExplaining] = ["", "", false, false];
  for (const raw of printed) {
    const text = raw.trim();
    if (!text) continue;
    const start = text.slice(0, WIDTH);
    const indent = raw.length - raw.trimStart().length;
    let kind = kindOf(start);
    if (kind === "total" || kind === "count" || start.startsWith("--- PASS")) totals.push(start);
    if (["name", "passed", "total", "trailer", "log"].includes(kind)) isMuted = kind === "log";
    else if (isMuted && kind !== "coverage") kind = kind === "noise" ? kind : "other";
    if (kind !== "other") isExplaining = kind === "real";
    if (kind === "passed") for (const line of lines.slice(judged)) line.doubt &&= "total";
    if (kind === "total") for (const line of lines.slice(settled)) line.isChatter = line.doubt === "total";
    if (["passed", "name", "total", "trailer"].includes(kind)) [judged, test] = [lines.length, undefined];
    if (kind === "total" || kind === "trailer") settled = lines.length;
    if (kind === "source") source = text;
    if (indent === 0) heading = /^(?:FAIL )?\S+\.\w+(?::\d+:\d+ .*| \([\d.]+ s\))?$/.test(start) ? start : "";
    const previous = lines.at(-1);
    if (start.startsWith("--> ") && previous) previous.place = start;
    else if (kind === "caret" && source) lines.push({ text: source, kind: "other", doubt: "total" });
    else if (kind === "other" || kind in RANKS) {
      // jest lists passing tests too below a file's FAIL.
      if (kind === "name") test = { text, indent: start.startsWith("FAIL") ? Infinity : indent };
      const isInTest = !isMuted && test !== undefined && indent > test.indent;
      const isSure = isInTest || kind === "name" || kind === "coverage" || (kind === "problem" && indent === 0);
      const doubt = kind === "other" && !isExplaining ? "total" : "pass";
      lines.push({ text, kind, test: test?.text, place: indent > 0 ? heading : "", doubt: isSure ? undefined : doubt });
    }
  }
  return { lines, totals };
}

function markOf({ text, kind, test, place }: Line): Mark {
  const hash = (words: string): string => createHash("sha1").update(words).digest("base64").slice(0, 12);
  return {
    kind: text.startsWith("--- FAIL") ? "real" : kind,
    key: hash(`${normalise(place ?? "", "name")}\n${normalise(text, kind)}`),
    ...(test ? { test: hash(normalise(test.slice(0, WIDTH), "name")) } : {}),
    ...(place ? { place } : {}),
  };
}

/** Where `now` has a line more often than `before` has. */
function beyond(now: Reading, before: Reading, keyOf: (mark: Mark) => string): number[] {
  const left = new Map<string, number>();
  for (const key of before.marks.map(keyOf)) left.set(key, (left.get(key) ?? 0) + 1);
  return now.marks.map(keyOf).flatMap((key, at) => {
    const count = left.get(key) ?? 0;
    left.set(key, count - 1);
    return count > 0 ? [] : [at];
  });
}

function shown({ failures, marks }: Reading, indexes: number[]): string[] {
  return [...new Set(indexes.flatMap((at) => [failures[at] ?? "", marks[at]?.place ?? ""]))].filter(Boolean);
}

function failedIn(line: string): number {
  const pattern = /\b(\d+) (?:tests? )?(?:failed|failing|errors?)\b|(?:\bfail |\(failures=|errors=|found in )(\d+)/g;
  return sum(Array.from(line.matchAll(pattern), ([, before, after]) => Number(before ?? after)));
}

function countPassed(totals: string[]): number | undefined {
  const counts = totals.flatMap((line) => {
    if (line.startsWith("--- PASS")) return [1];
    // unittest says how many ran, and then how many of those did not pass.
    if (/^(?:OK|FAILED) \(/.test(line)) return Array.from(line.matchAll(/=(\d+)/g), ([, count]) => -Number(count));
    const found = /\b(\d+) (?:tests? )?pass(?:ed|ing)\b|(?:\bpass|^Ran) (\d+)/.exec(line);
    if (found) return [Number(found[1] ?? found[2])];
    return /\b\d+ (?:tests? )?(?:failed|skipped)|^=+ \d+ error/.test(line) ? [0] : [];
  });
  return counts.length > 0 ? Math.max(0, sum(counts)) : undefined;
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
