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
/** For each 100,000 characters or part of them. Real documents take about a fifth of it. */
const SECONDS_PER_PART = 2;
/** No text is slow to parse at this length. */
const SHORT = 1000;

const MARKER = /[ \t]*(?:>|(?:[-+*]|\d{1,9}[.)])[ \t])/y;
const FENCE = /^[ \t]*(`{3,}(?!.*`)|~{3,})/;

/** For each of these, the parser may go through the whole paragraph. */
const MARKS: [name: string, most: number, count: (paragraph: string) => number][] = [
  ["closing brackets", 10_000, (text) => matches(text, /]/g)],
  ["brackets inside one another", DEEPEST, bracketDepth],
  ["marks of emphasis", 10_000, (text) => matches(text, /\*|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu)],
  ["unclosed links", DEEPEST, (text) => matches(text, /]\((?=[^)]*?]\()/g)],
  ["unclosed HTML comments and declarations", DEEPEST, unclosedHtml],
  ["different lengths of backticks", 20, (text) => new Set(text.match(/`+/g)).size],
];

const HTML_ENDS = { "-->": /<!--/g, "?>": /<\?/g, "]]>": /<!\[CDATA\[/g, ">": /<![a-z]/gi };

/** The loop meets the same text again in every cycle. */
const tooSlow = new Set<string>();

let context: Context | undefined;

/** Throws a `LimitError`. Counting refuses what is known to be slow at once, and the clock catches the rest. */
export function withinLimits<T>(text: string, parse: () => T, mostSeconds = SECONDS): T {
  const reason = limitPassed(text);
  if (reason) throw new LimitError(reason);
  return withinTime(text, parse, mostSeconds);
}

/** The clock alone, for a text that is not markdown. */
export function withinTime<T>(text: string, parse: () => T, mostSeconds = SECONDS): T {
  if (text.length <= SHORT) return parse();
  const seconds = Math.min(mostSeconds, SECONDS_PER_PART * Math.ceil(text.length / 100_000));
  const key = `${seconds} ${digest(text)}`;
  context ??= createContext();
  context.parse = parse;
  for (const allowed of new Set([seconds, Math.min(mostSeconds, 2 * seconds)])) {
    if (tooSlow.has(key)) break;
    const before = process.cpuUsage();
    try {
      // Only for its timeout, which is the one way to stop code that never yields.
      return runInContext("parse()", context, { timeout: allowed * 1000 });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      // On a machine that was too busy to give it half of its time, the text gets another chance.
      if (process.cpuUsage(before).user > (seconds * 1e6) / 2) tooSlow.add(key);
    }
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
  let [fence, start, total, levels] = ["", 0, 0, 0];
  for (const [i, line] of [...lines, ""].entries()) {
    const markers = markersOn(line);
    // In a fence too, since only the parser knows for certain what is one.
    if (markers > DEEPEST) return `${past(DEEPEST, "levels of nested lists and quotes")}, in line ${i + 1}`;
    const isBlank = /^[ \t]*$/.test(line);
    // A line without markers goes on with the item or quote before it, unless that is a mere rule such as `- - -`.
    if (markers > 0 || (start === i && /^\S/.test(line))) levels = /[^-*>\s]/.test(line) ? markers : 0;
    // For an empty one, the parser tries every level.
    if (!fence) total += markers || (isBlank ? levels : Math.min(levels, 1));
    if (total > MOST_MARKERS) return past(MOST_MARKERS, "lines in lists and quotes");
    const ticks = FENCE.exec(line.slice(0, 200))?.[1];
    const isItem = markers > 0 && /^[ \t]*[-+*] /.test(line);
    if (!fence && (ticks || isItem || isBlank)) {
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

function unclosedHtml(text: string): number {
  return Object.entries(HTML_ENDS).reduce(
    (sum, [end, opening]) => sum + matches(text.slice(text.lastIndexOf(end) + 1), opening),
    0,
  );
}

function matches(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}
