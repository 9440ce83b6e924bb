// The markdown parser's time grows much faster than a text does, and nothing else runs meanwhile, not even a signal's handler.
import { type Context, createContext, runInContext } from "node:vm";
import { digest } from "./format.js";

export class LimitError extends Error {
  /** `reason` ends a sentence that starts with what the text is. */
  constructor(
    readonly reason: string,
    readonly subject = "a text",
  ) {
    super(`${subject} ${reason}`);
  }
}

const MOST_LINES = 100_000;
const MOST_MARKERS = 20_000;
const DEEPEST = 200;
const SECONDS = 10;
/** No text is slow to parse at this length. */
const SHORT = 1000;

const MARKER = /[ \t]*(?:>|(?:[-+*]|\d{1,9}[.)])[ \t])/y;
const FENCE = /^[ \t]*(`{3,}(?!.*`)|~{3,})/;

/** For each of these, the parser may go through the whole paragraph. */
const MARKS: [name: string, most: number, count: (paragraph: string) => number][] = [
  ["closing brackets", 20_000, (text) => matches(text, /]/g)],
  ["brackets inside one another", DEEPEST, bracketDepth],
  ["marks of emphasis", 10_000, (text) => matches(text, /\*|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu)],
  ["unclosed HTML comments", DEEPEST, (text) => unclosed(text, /<!--/g, "-->") + unclosed(text, /<\?/g, "?>")],
];

/** The loop meets the same text again in every cycle. */
const tooSlow = new Set<string>();

let context: Context | undefined;

/** Throws a `LimitError`. Counting refuses what is known to be slow at once, and the clock catches the rest. */
export function withinLimits<T>(text: string, parse: () => T, seconds = SECONDS): T {
  const reason = limitPassed(text);
  if (reason) throw new LimitError(reason);
  if (text.length <= SHORT) return parse();
  const key = `${seconds} ${digest(text)}`;
  const before = process.cpuUsage();
  context ??= createContext();
  context.parse = parse;
  try {
    // Only for its timeout, which is the one way to stop code that never yields.
    if (!tooSlow.has(key)) return runInContext("parse()", context, { timeout: seconds * 1000 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    // On a machine that was too busy to give it a quarter of that time, the text gets another chance.
    if (process.cpuUsage(before).user > (seconds * 1e6) / 4) tooSlow.add(key);
  }
  throw new LimitError(`takes longer to parse than the limit of ${seconds} seconds`);
}

export function unlessPastLimit<T>(action: () => T, instead: (reason: string) => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof LimitError) return instead(error.reason);
    throw error;
  }
}

/** Has a `LimitError` say which text it is about. */
export function reading<T>(subject: string, action: () => T): T {
  return unlessPastLimit(action, (reason) => {
    throw new LimitError(reason, subject);
  });
}

function limitPassed(text: string): string | undefined {
  const past = (most: number, what: string): string => `is past the limit of ${most.toLocaleString("en")} ${what}`;
  const lines = text.split(/\r\n?|\n/, MOST_LINES + 1);
  if (lines.length > MOST_LINES) return past(MOST_LINES, "lines");
  let [fence, start, total] = ["", 0, 0];
  for (const [i, line] of [...lines, ""].entries()) {
    const markers = markersOn(line);
    // In a fence too, since only the parser knows for certain what is one.
    if (markers > DEEPEST) return `${past(DEEPEST, "levels of nested lists and quotes")}, in line ${i + 1}`;
    if (!fence) total += markers;
    if (total > MOST_MARKERS) return past(MOST_MARKERS, "list items and quote marks");
    const ticks = FENCE.exec(line.slice(0, 200))?.[1];
    const isItem = markers > 0 && /^[ \t]*[-+*] /.test(line);
    if (!fence && (ticks || isItem || !line.trim())) {
      const paragraph = i > start ? lines.slice(start, i).join("\n") : "";
      const [name, most] = MARKS.find(([, most, count]) => paragraph.length > most && count(paragraph) > most) ?? [];
      if (most) return `${past(most, `${name} in one paragraph`)}, from line ${start + 1}`;
      [fence, start] = [ticks ?? "", isItem ? i : i + 1];
    } else if (fence && ticks === line.trim() && ticks.startsWith(fence)) [fence, start] = ["", i + 1];
  }
  return undefined;
}

function markersOn(line: string): number {
  let count = 0;
  MARKER.lastIndex = 0;
  while (MARKER.test(line)) count++;
  return count;
}

/** Only pairs count: a log's colour codes open a bracket and never close it. */
function bracketDepth(text: string): number {
  const open: number[] = [];
  let deepest = 0;
  for (const [bracket] of text.matchAll(/[[\]]/g)) {
    if (bracket === "[") open.push(1);
    else {
      const depth = open.pop() ?? 0;
      deepest = Math.max(deepest, depth);
      if (open.length > 0) open.push(Math.max(open.pop() ?? 0, depth + 1));
    }
  }
  return deepest;
}

function unclosed(text: string, opening: RegExp, end: string): number {
  return matches(text.slice(text.lastIndexOf(end) + 1), opening);
}

function matches(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}
