// The tests in a file, and how much each asks.
import { reading, withinTime } from "../../../text/limits.js";
import { languageOf } from "./languages.js";
import {
  type Block,
  contains,
  innermost,
  type Language,
  lineEnd,
  nextOutside,
  type Source,
  type Span,
  sourceOf,
  spansOf,
  squeezed,
  startingIn,
} from "./source.js";

/** The text of each. */
export interface Amounts {
  assertions: string[];
  rows: string[];
}

export interface Case extends Amounts {
  path: string;
  name: string;
  /** Its name as words, with that of its suite if its own is computed. */
  title: string;
  body: string;
  /** Each skip that bears on it: a label, then a line with its condition. */
  skips: string[];
  returns: number;
}

export interface Cases extends Amounts {
  cases: Case[];
  silencers: string[];
  skips: string[];
}

const LONGEST = 500;

const byStart = (a: { start: number }, b: { start: number }): number => a.start - b.start;

export function casesOf(path: string, text: string): Cases {
  return reading(path, () => withinTime(text, () => readCases(path, text)));
}

function readCases(path: string, text: string): Cases {
  const language = languageOf(path);
  if (!language) return { cases: [], silencers: [], skips: [], assertions: [], rows: [] };
  const source = sourceOf(text, language);
  const { code, bare } = source;
  const blocks = language.blocks(source);
  const sorted = blocks.toSorted(byStart);
  const textAt = (start: number, end: number) => ({ start, text: squeezed(bare.slice(start, end)) });
  const assertions = Array.from(code.matchAll(language.assertion), ({ index }) =>
    textAt(index, index + lineEnd(code.slice(index, index + LONGEST), 0)),
  );
  const rows = spansOf(code, language.table)
    .flatMap(({ open, end }) => rowsIn(code.slice(0, end - 1), open + 1).map((row) => textAt(row.start, row.end)))
    .sort(byStart);
  const amountsIn = (span: Span): Amounts => {
    const within = (all: typeof rows) => startingIn(all, span).map(({ text }) => text);
    return { assertions: within(assertions), rows: within(rows) };
  };
  const skips = spansOf(code, language.skip).map((span) => {
    const condition = bare.slice(
      span.open,
      nextOutside(code.slice(0, span.end), span.open + 1, path.endsWith(".py") ? ",)" : ")"),
    );
    const label = squeezed(span.match[0] ?? "")
      .replace(/\($/, "")
      .replace(/^#!?\[(.*)/, "#[$1]")
      .replace("go:build", "go:build ");
    return { key: `${label}\n${squeezed(condition)}`, scope: innermost(sorted, span) };
  });
  for (const scope of blocks)
    if (scope.isReplaced && scope.kind !== "helper") skips.push({ key: "defined twice\n", scope });
  const spansUnder = (scope?: Block): Span[] => {
    if (scope?.kind !== "helper") return [scope ?? { start: 0, end: code.length }];
    const uses = spansOf(code, new RegExp(`\\b${scope.name}\\b`, "g"));
    return uses.flatMap((use) => innermost(sorted, use) ?? []);
  };
  const reaching = new Map(blocks.map((block): [Block, string[]] => [block, []]));
  for (const { key, scope } of skips) {
    const under = spansUnder(scope).flatMap((span) =>
      startingIn(sorted, span).filter((block) => contains(span, block)),
    );
    for (const block of new Set(under)) reaching.get(block)?.push(key);
  }
  const cases = blocks
    .filter(({ kind }) => kind === "test")
    .map((test) => ({
      path,
      name: test.name,
      title:
        `${test.name.includes("${") ? (blocks.findLast((block) => block !== test && contains(block, test))?.name ?? "") : ""} ${test.name}`.replace(
          /_|(?<=[a-z])(?=[A-Z])/g,
          " ",
        ),
      body: bare.slice(test.start, test.end).replace(test.name, ""),
      skips: reaching.get(test) ?? [],
      returns: earlyReturns(source, test, language),
      ...amountsIn(test),
    }));
  const silencers = spansOf(code, language.silencer).map(
    ({ match, start, end }) => `${squeezed(match[1] ?? match[0] ?? "")}\n${squeezed(bare.slice(start, end))}`,
  );
  return {
    cases,
    silencers,
    skips: skips.filter(({ scope }) => !scope).map(({ key }) => key),
    ...amountsIn({ start: 0, end: code.length }),
  };
}

function rowsIn(code: string, from: number): Span[] {
  const rows: Span[] = [];
  for (let start = from, end = 0; start < code.length; start = end + 1) {
    end = nextOutside(code, start, ",");
    if (code.slice(start, end).trim()) rows.push({ start, end });
  }
  return rows;
}

/** Only a `return` with an assertion after it, and none just before it, leaves something out. */
function earlyReturns({ code }: Source, { start, end }: Span, language: Language): number {
  const body = code.slice(start, end);
  const closures = spansOf(body, language.closure).filter(({ end }) => /\w/.test(body.slice(end)));
  return spansOf(body, /\breturn(?: None| Ok\(\(\)\)| undefined)?(?=[ \t]*[;}\r\n])/g).filter(
    (found) =>
      !closures.some((closure) => contains(closure, found)) &&
      body.slice(found.end).search(language.assertion) >= 0 &&
      !/\.(Error|Fatal)f?\(.*\s*$/.test(body.slice(Math.max(0, found.start - 300), found.start)),
  ).length;
}
