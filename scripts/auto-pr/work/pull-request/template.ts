// The repository's pull request template, filled in from the agent's summary. Nothing here reads or runs anything.
import { unlessPastLimit } from "../../text/limits.js";
import { isCode, markdownNodes, paragraphs, rewriteSpans, spanOf } from "../../text/markdown.js";

/** What the tool itself knows, and holds a tick against. */
export interface Truths {
  hasPassed: boolean;
  hasTests: boolean;
  files: readonly string[];
}

interface Section {
  heading: string;
  text: string;
}

const BOX = /^( *(?:[-*+]|\d+[.)]) +)\[([ xX])\] (.*)$/gm;
const HEADING = /^(?:#{1,6} +\S.*|\*\*[^*\n]+\*\*:?) *$/gm;
const DESCRIBES = /summary|descri|what|change|purpose|overview|about|motivation|why/i;
const ABOUT_ISSUE = /\b(related|linked|fixed|closed|which) issue|^\W*(issues?|tickets?|fixes|closes)\W*$/i;
const PLACEHOLDER = /^\W*(close|fix|resolve)\w*:? *#(?!\d).{0,40}$/gim;
const PERSONAL =
  /\b(I|I've|I'm|my|me|we|our)\b|\b(agree|CLA|licen[sc]e|signed|read|review(ed)?|approv\w+|manual\w*|by hand|screenshots?|humans?|AI|LLM|staging|QA)\b/i;

export function fillTemplate(template: string, summary: string): string {
  const [top, ...wanted] = sectionsIn(template);
  const [lead, ...given] = sectionsIn(summary);
  const others = [...given];
  const own = wanted.map(({ heading }) => {
    const at = others.findIndex((each) => keyOf(each.heading) === keyOf(heading));
    return at === -1 ? undefined : others.splice(at, 1)[0];
  });
  const home = wanted.findIndex(
    ({ heading, text }) => DESCRIBES.test(heading) && !ABOUT_ISSUE.test(heading) && !text.match(BOX),
  );
  const isMoved = home !== -1 && !own[home]?.text;
  const absent = (text = ""): string =>
    Array.from(text.matchAll(BOX))
      .filter(([, , , label = ""]) => !boxesIn(summary).has(keyOf(label)))
      .map(([, bullet, , label]) => `${bullet}[ ] ${label}`)
      .join("\n");
  const filled = wanted.map(({ heading, text }, i) => {
    const words = paragraphs(isMoved && i === home ? lead?.text : own[i]?.text, absent(text));
    const isParent = levelOf(wanted[i + 1]?.heading ?? "#") > levelOf(heading);
    return paragraphs(
      heading,
      words || (!isParent && (ABOUT_ISSUE.test(heading) ? "See the first line." : "*Not filled in.*")),
    );
  });
  return paragraphs(
    !isMoved && lead?.text,
    absent(top?.text),
    ...filled,
    ...others.map(({ heading, text }) => paragraphs(heading, text)),
  );
}

/** What the tool can test is ticked only if it holds. Any other box stays as `shown` has it, since a person may have set it. */
export function withTrueBoxes(text: string, truths: Truths, shown = ""): string {
  const before = boxesIn(shown);
  return text.replace(BOX, (_, bullet: string, mark: string, label: string) => {
    const isTrue = truthOf(label, truths);
    const isClaimed = mark !== " " && (isTrue ?? !PERSONAL.test(label));
    const isTicked = isTrue === undefined ? (before.get(keyOf(label)) ?? isClaimed) : isClaimed;
    return `${bullet}[${isTicked ? "x" : " "}] ${label}`;
  });
}

export function withoutTicks(text: string): string {
  return text.replace(BOX, "$1[ ] $3");
}

/** Undefined if the tool cannot tell. */
function truthOf(label: string, { hasPassed, hasTests, files }: Truths): boolean | undefined {
  if (/manual|by hand|\bread\b|\bif\b|\bor\b|\bno\b|\bnot\b|requires/i.test(label)) return undefined;
  const isChanged = /\b(add|updat|includ|wr[io]t|cover|chang|made)/i.test(label);
  const has = (pattern: RegExp): boolean => files.some((path) => pattern.test(path));
  const claims = [
    isChanged && /\btests?\b/i.test(label) ? hasTests : undefined,
    /\b(tests?|lint\w*|build|checks?|suite)\b/i.test(label) && /\b(pass|green|succe|ran\b|run)/i.test(label)
      ? hasPassed
      : undefined,
    /change ?log|changeset|release notes?/i.test(label) ? has(/change|news|history|release/i) : undefined,
    isChanged && /\bdoc(s|umentation)\b|readme/i.test(label) ? has(/(^|\/)docs?\/|\.(mdx?|rst|adoc)$/i) : undefined,
  ].filter((claim) => claim !== undefined);
  return claims.length > 0 ? claims.every(Boolean) : undefined;
}

function boxesIn(text: string): Map<string, boolean> {
  return new Map(Array.from(text.matchAll(BOX), ([, , mark, label = ""]) => [keyOf(label), mark !== " "]));
}

/** The first has no heading. Comments and lines such as `Fixes #` are left out. */
function sectionsIn(markdown: string): Section[] {
  const spans = (text: string): ReturnType<typeof spanOf>[] =>
    unlessPastLimit(
      () => markdownNodes(text).filter(isCode).map(spanOf),
      () => [],
    );
  const bare = (part: string): string => part.replace(/<!--[\s\S]{0,4000}?-->/g, "").replace(PLACEHOLDER, "");
  const uncommented = markdown.replace(/^ *<!--[\s\S]{0,4000}?-->/gm, "");
  const text = rewriteSpans(uncommented, spans(uncommented), (code) => code, bare);
  const code = spans(text);
  const headings = Array.from(text.matchAll(HEADING)).filter(
    ({ index }) => !code.some(({ start, end }) => start < index && index < end),
  );
  return [{ 0: "", index: 0 }, ...headings].map(({ 0: heading, index }, i) => ({
    heading: heading.trim(),
    text: text.slice(index + heading.length, headings[i]?.index).trim(),
  }));
}

function levelOf(heading: string): number {
  return /^#+/.exec(heading)?.[0].length ?? 7;
}

function keyOf(text: string): string {
  return text
    .replace(/\]\([^)]{0,500}\)/g, "")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}
