// Source text with its comments and strings blanked, so that patterns and brackets can be trusted.

/** All three are equally long. */
export interface Source {
  text: string;
  /** Without comments. */
  bare: string;
  /** Without the insides of strings too. */
  code: string;
}

export interface Span {
  start: number;
  end: number;
}

/** A helper counts for the tests that name it, a suite for those inside it. */
export interface Block extends Span {
  kind: "test" | "suite" | "helper";
  name: string;
  isReplaced?: boolean;
}

/** A doc test. `asks` is what it does, without formatting. */
export interface Example {
  text: string;
  asks: string[];
}

export interface Language {
  files: RegExp;
  /** Matches a string or, in its first group, a comment. */
  literals: RegExp;
  blocks(source: Source): Block[];
  /** Whether the usual runner would find tests at `to`, having found them at `from`. */
  runs(to: string, from: string): boolean;
  assertion: RegExp;
  /** What stops a test from counting. A match that ends in a bracket takes a condition. */
  skip: RegExp;
  /** What can stop other tests from counting, even from a new file. */
  silencer?: RegExp;
  /** A comment or an attribute that turns off a checker for the whole file. */
  suppression: RegExp;
  /** How code can tell that it is being tested. */
  detector: RegExp;
  /** Ends at the bracket that opens a table of cases. */
  table: RegExp;
  /** Ends at the brace that opens a function, whose `return` does not end the test. */
  closure?: RegExp;
}

const DEEPEST = 100;

const blank = (text: string): string => text.replace(/[^\r\n]+/g, (line) => " ".repeat(line.length));

export function sourceOf(text: string, { literals }: Pick<Language, "literals">): Source {
  // An escaped quote opens nothing, and each of them in an unclosed string would be followed to its end.
  const pattern = new RegExp(`(?!(?<=\\\\)["'\`])(?:${literals.source})`, `g${literals.flags}`);
  let [bare, code] = ["", ""];
  for (let found = pattern.exec(text); found; found = pattern.exec(text)) {
    // Only Rust's pattern stops at the opening, since only its comments nest.
    if (found[1] === "/*") pattern.lastIndex = nestedCommentEnd(text, found.index);
    const [gap, token] = [text.slice(bare.length, found.index), text.slice(found.index, pattern.lastIndex)];
    bare += gap + (found[1] ? blank(token) : token);
    code += gap + (found[1] ? blank(token) : `"${blank(token.slice(2))}"`.slice(0, token.length));
  }
  const rest = text.slice(bare.length);
  return { text, bare: bare + rest, code: withoutDeepBrackets(code + rest) };
}

/** Each bracket is followed to its end, so each level of nesting costs another pass over what is inside it. */
function withoutDeepBrackets(code: string): string {
  let depth = 0;
  return code.replace(/[()[\]{}]/g, (bracket) => {
    const level = "([{".includes(bracket) ? ++depth : depth > 0 ? depth-- : 0;
    return level > DEEPEST ? " " : bracket;
  });
}

function nestedCommentEnd(text: string, start: number): number {
  let depth = 0;
  for (const { 0: token, index } of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += token === "/*" ? 1 : -1;
    if (depth === 0) return start + index + 2;
  }
  return text.length;
}

/** Just past the bracket that closes the one at `open`. */
export function closing(code: string, open: number): number {
  for (let [at, depth] = [open, 0]; at < code.length; at++) {
    const char = code[at];
    if (char === "(" || char === "[" || char === "{") depth++;
    else if ((char === ")" || char === "]" || char === "}") && --depth <= 0) return at + 1;
  }
  return code.length;
}

/** The first of these characters that is outside brackets. */
export function nextOutside(code: string, from: number, wanted: string): number {
  let at = from;
  while (at < code.length && !wanted.includes(code.charAt(at))) {
    at = "([{".includes(code.charAt(at)) ? closing(code, at) : at + 1;
  }
  return at;
}

/** The end of a line, which goes on through brackets and strings. */
export function lineEnd(code: string, from: number): number {
  let end = nextOutside(code, from, '\n"');
  while (code[end] === '"') end = nextOutside(code, code.indexOf('"', end + 1) + 1 || code.length, '\n"');
  return end;
}

/** Each match, taken to the closing bracket if it ends in an opening one. */
export function spansOf(code: string, pattern: RegExp | undefined): (Span & { open: number; match: string[] })[] {
  return Array.from(pattern ? code.matchAll(pattern) : [], (match) => {
    const open = match.index + match[0].length - 1;
    return { start: match.index, open, end: /[([{]$/.test(match[0]) ? closing(code, open) : open + 1, match };
  });
}

export const contains = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** Those of `sorted` that start in the span. */
export function startingIn<T extends { start: number }>(sorted: readonly T[], { start, end }: Span): T[] {
  return sorted.slice(countBefore(sorted, start), countBefore(sorted, end));
}

export function innermost<T extends Span>(sorted: readonly T[], span: Span): T | undefined {
  let i = countBefore(sorted, span.start + 1) - 1;
  while (i >= 0 && !contains(sorted[i] as T, span)) i--;
  return sorted[i];
}

function countBefore(sorted: readonly { start: number }[], at: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle]?.start ?? at) < at) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Without what a formatter changes. */
export function squeezed(text: string): string {
  return text
    .replace(/[\s;]+/g, "")
    .replace(/'/g, '"')
    .replace(/,(?=[)\]}]|$)/g, "");
}

/** Those of `items` that `others` has fewer of. */
export function beyond(items: readonly string[], others: readonly string[]): string[] {
  const left = new Map<string, number>();
  for (const other of others) left.set(other, (left.get(other) ?? 0) + 1);
  return items.filter((item) => (left.set(item, (left.get(item) ?? 0) - 1).get(item) as number) < 0);
}
