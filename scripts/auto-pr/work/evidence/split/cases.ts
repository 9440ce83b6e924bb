// The tests in a file, and how much each asks.
import { languageOf } from "./languages.js";
import {
  type Block,
  contains,
  type Language,
  nextOutside,
  type Source,
  type Span,
  sourceOf,
  spansOf,
  squeezed,
} from "./source.js";

export interface Amounts {
  assertions: number;
  rows: number;
}

export interface Case extends Amounts {
  path: string;
  name: string;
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

export function casesOf(path: string, text: string): Cases {
  const language = languageOf(path);
  if (!language) return { cases: [], silencers: [], skips: [], assertions: 0, rows: 0 };
  const source = sourceOf(text, language);
  const { code, bare } = source;
  const blocks = language.blocks(source);
  const assertions = Array.from(code.matchAll(language.assertion), ({ index }) => ({ start: index, end: index }));
  const tables = spansOf(code, language.table).map((table) => ({
    ...table,
    rows: rowsIn(code.slice(table.open + 1, table.end - 1)),
  }));
  const amountsIn = (span: Span): Amounts => ({
    assertions: assertions.filter((each) => contains(span, each)).length,
    rows: tables.reduce((sum, table) => sum + (contains(span, table) ? table.rows : 0), 0),
  });
  const skips = spansOf(code, language.skip).map((span) => {
    const condition = bare.slice(
      span.open,
      Math.min(span.end, nextOutside(code, span.open + 1, path.endsWith(".py") ? ",)" : ")")),
    );
    const label = squeezed(span.match[0] ?? "")
      .replace(/\($/, "")
      .replace(/^#!?\[(.*)/, "#[$1]")
      .replace("go:build", "go:build ");
    return { key: `${label}\n${squeezed(condition)}`, scope: blocks.findLast((block) => contains(block, span)) };
  });
  const bearsOn = (test: Block, scope?: Block): boolean =>
    !scope ||
    contains(scope, test) ||
    (scope.kind === "helper" && new RegExp(`\\b${scope.name}\\b`).test(code.slice(test.start, test.end)));
  const cases = blocks
    .filter(({ kind }) => kind === "test")
    .map((test) => ({
      path,
      name: test.name,
      body: bare.slice(test.start, test.end).replace(test.name, ""),
      skips: skips.filter(({ scope }) => bearsOn(test, scope)).map(({ key }) => key),
      returns: earlyReturns(source, test, language),
      ...amountsIn(test),
    }));
  const silencers = spansOf(code, language.silencer).map(({ match }) => squeezed(match[0] ?? ""));
  return {
    cases,
    silencers,
    skips: skips.filter(({ scope }) => !scope).map(({ key }) => key),
    ...amountsIn({ start: 0, end: code.length }),
  };
}

function rowsIn(list: string): number {
  let rows = 0;
  for (let at = 0, end = 0; at < list.length; at = end + 1) {
    end = nextOutside(list, at, ",");
    if (list.slice(at, end).trim()) rows++;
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

/** From 0 to 1, by the pairs of words that the texts share. */
export function likeness(a: ReadonlySet<string>, b: ReadonlySet<string>): number {
  let shared = 0;
  for (const pair of a) if (b.has(pair)) shared++;
  return (2 * shared) / (a.size + b.size || 1);
}

export function pairsOfWords(text: string): Set<string> {
  const words = text.match(/\w+/g) ?? [];
  return new Set(words.map((word, i) => `${word} ${words[i + 1]}`));
}
