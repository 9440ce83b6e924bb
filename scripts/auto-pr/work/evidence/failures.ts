import { createHash } from "node:crypto";
import { type Kind, type Line, normalise, scan, WIDTH } from "./lines.js";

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

const MOST_LINES = 300;
const ENDING = /^\[(?:exit code (\d+)|timed out after [^\]]*)\]$/;
/** pnpm and turbo mix the lines of several packages, and say before each whose it is. */
const PREFIX = /^[\w@./-]{1,100}[ :](?:test|lint|check|typecheck|build)(?::[\w-]{1,30})?: ?/;

/** `output` has no colours, and ends with `[exit code N]` or `[timed out after 5m]` if the command is red. */
export function readOutput(output: string, { passed, isCut }: { passed: boolean; isCut: boolean }): Reading {
  // The first line of a cut output is only the end of one.
  const printed = output
    .trimEnd()
    .split(/\r\n?|\n/)
    .slice(isCut && output.trim().includes("\n") ? 1 : 0);
  const ending = passed ? null : ENDING.exec(printed.at(-1) ?? "");
  const programs = byProgram(ending ? printed.slice(0, -1) : printed);
  const lines = programs.flatMap(({ prefix, lines }) => lines.map((line) => ({ ...line, prefix })));
  const totals = programs.flatMap(({ totals }) => totals);
  const counted = totals.filter((line) => failedIn(line) > 0);
  // A runner whose failures were not recognised may have named them anywhere.
  const isUnderstood = counted.length === 0 || lines.some(({ kind }) => kind === "name");
  const found = passed ? [] : mostTellingFirst(lines.filter(({ isChatter }) => !(isChatter && isUnderstood)));
  const timedOut = Boolean(ending && !ending[1]);
  // Death by a signal is a failure of its own. Other codes may only count the failures, as mocha's does.
  if (ending && (timedOut || Number(ending[1]) > 128)) found.unshift({ text: ending[0], kind: "name", prefix: "" });
  const kept = found.slice(0, MOST_LINES);
  const passedTests = countPassed(totals);
  return {
    failures: kept.map(({ prefix, text }) => (prefix + text).slice(0, WIDTH)),
    marks: kept.map(markOf),
    ...(passedTests === undefined ? {} : { passedTests }),
    counted: { failures: sum(counted.map(failedIn)), lines: counted.slice(0, 10) },
    isPartial: isCut || timedOut || found.length > kept.length,
    timedOut,
    // cargo says the same of a lint that is denied.
    isUnbuilt:
      /error: could not compile |\[(?:build|setup) failed\]/.test(output) && !/note: `(?:-D|#\[deny)/.test(output),
    passed,
  };
}

/** The lines of `now` that show a failure which `before` lacks. Undefined if that cannot be told. */
export function newFailures(now: Reading, before: Reading): string[] | undefined {
  if (before.passed) return shown(now, [...now.marks.keys()]);
  const added = beyond(now, before, ({ key }) => key);
  if (added.length > 0) return shown(now, withTheirTests(added, now, before));
  if (now.counted.failures > before.counted.failures) return now.counted.lines;
  return now.isPartial || before.isPartial || now.failures.length === 0 ? undefined : [];
}

/** Why `now` is red where `before` was not. */
export function causeOf(now: Reading, before: Reading): "test" | "missing" | "coverage" | "timeout" {
  if (now.timedOut) return "timeout";
  const kinds = new Set(beyond(now, before, keyInTest).map((at) => now.marks[at]?.kind));
  if (kinds.has("real") || (kinds.has("problem") && !now.isUnbuilt)) return "test";
  if (kinds.has("missing") || kinds.has("problem")) return "missing";
  return kinds.has("coverage") && !kinds.has("name") ? "coverage" : "test";
}

type Found = Line & { prefix: string };

function byProgram(printed: string[]): ({ prefix: string } & ReturnType<typeof scan>)[] {
  const programs = new Map<string, string[]>();
  for (const line of printed) {
    const prefix = PREFIX.exec(line)?.[0] ?? "";
    if (!programs.has(prefix)) programs.set(prefix, []);
    programs.get(prefix)?.push(line.slice(prefix.length));
  }
  return Array.from(programs, ([prefix, lines]) => ({ prefix, ...scan(lines) }));
}

/** Names and reasons, each with the start of its message, come before the rest. */
function mostTellingFirst(lines: Found[]): Found[] {
  const isTelling = ({ kind, isDetail }: Line, at: number): boolean =>
    kind !== "other" ||
    (isDetail === true && lines.slice(Math.max(0, at - 2), at).some((line) => line.kind !== "other"));
  return [...lines.filter(isTelling), ...lines.filter((line, at) => !isTelling(line, at))];
}

function markOf({ prefix, text, kind, test, place, source }: Found): Mark {
  const hash = (words: string): string => createHash("sha1").update(words).digest("base64").slice(0, 12);
  const context = [prefix, place ?? "", source ?? ""].map((line) => normalise(line, "name"));
  return {
    // Go has no mark for an assertion, but runs no test in which a name is missing.
    kind: text.startsWith("--- FAIL") ? "real" : kind,
    key: hash([...context, normalise(text, kind)].join("\n")),
    ...(test ? { test: hash(normalise(test, "name")) } : {}),
    ...(place ? { place } : {}),
  };
}

function keyInTest({ key, test }: Mark): string {
  return `${key} ${test}`;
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

/** A new message is shown with its test's name, and a new name with its message, though `before` may have those. */
function withTheirTests(added: number[], now: Reading, before: Reading): number[] {
  const tests = new Set(added.map((at) => now.marks[at]?.test).filter(Boolean));
  const names = Array.from(tests, (name) => now.marks.findIndex(({ test }) => test === name));
  const messages = beyond(now, before, keyInTest).filter((at) => tests.has(now.marks[at]?.test));
  return [...added, ...names, ...messages].sort((a, b) => a - b);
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
    return /\b\d+ (?:failed|skipped|total)|^=+ \d+ error|no tests/.test(line) ? [0] : [];
  });
  return counts.length > 0 ? Math.max(0, sum(counts)) : undefined;
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
