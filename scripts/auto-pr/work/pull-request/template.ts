// The repository's pull request template, filled in from the agent's summary. Nothing here reads or runs anything.
import { unlessPastLimit } from "../../text/limits.js";
import { isCode, markdownNodes, paragraphs, rewriteSpans, type Span, spanOf } from "../../text/markdown.js";
import { BOX, withoutTicks } from "./boxes.js";

interface Section {
  heading: string;
  text: string;
}

const HEADING = /^(?:#{1,6} +\S.*|\*\*[^*\n]+\*\*:?) *$/gm;
/** The best place for a summary with no headings comes first. */
const DESCRIBES = [
  /summary|descri|proposed|overview|what (does|this|changed)|new behavio/i,
  /what|change|purpose|about|motivation|why/i,
];
const ABOUT_ELSE = /breaking|current|type|kind|test|log\b|checklist/i;
const ABOUT_ISSUE = /\b(related|linked|fixed|closed|which) issue|^\W*(issues?|tickets?|fixes|closes)\W*$/i;
const PLACEHOLDER = /^\W*(close|fix|resolve)\w*:? *#(?!\d).{0,40}$/gim;
const DEFINITION = /^\[[^\]\n]{1,100}\]: \S+/gm;
/** What is there to be filled in, as opposed to advice: a box with any question above it, a table, a block of code. */
const FIELD = new RegExp(`^(\`{3,})[\\s\\S]*?^\\1|^\\|.*|^.*[?:] *(?=\\n+ *[-*+] +\\[[ xX]\\])|${BOX.source}`, "gm");

export function fillTemplate(template: string, summary: string): string {
  const [top, ...wanted] = sectionsIn(template);
  const [lead, ...others] = sectionsIn(summary);
  const own = wanted.map(({ heading }) => {
    const at = others.findIndex((each) => keyOf(each.heading) === keyOf(heading));
    return at === -1 ? undefined : others.splice(at, 1)[0];
  });
  const mayHold = ({ heading, text }: Section): boolean =>
    !ABOUT_ELSE.test(heading) && !ABOUT_ISSUE.test(heading) && !text.match(BOX);
  const [home] = DESCRIBES.flatMap((pattern) => wanted.filter((each) => pattern.test(each.heading) && mayHold(each)));
  const isMoved = home && !own[wanted.indexOf(home)]?.text;
  const labels = Array.from(summary.matchAll(BOX), ([, , , label = ""]) => keyOf(label));
  /** The agent may have shortened it. */
  const isGiven = (line: string): boolean =>
    labels.some((label) => keyOf(line.replace(BOX, "$3")).startsWith(label.slice(0, 25) || "\0"));
  const absent = (text = "", isFilled = false): string =>
    withoutTicks(
      (text.match(isFilled ? BOX : FIELD) ?? []).filter((line) => !line.match(BOX) || !isGiven(line)).join("\n"),
    )
      .replace(/^(.*[?:]) *\n/gm, "\n$1\n")
      .trim();
  const filled = wanted.map((section, i) => {
    const { heading, text } = section;
    const given = isMoved && section === home ? lead?.text : own[i]?.text;
    const isParent = levelOf(wanted[i + 1]?.heading ?? "#") > levelOf(heading);
    const nothing = !isParent && (ABOUT_ISSUE.test(heading) ? "See the first line." : "*Not filled in.*");
    return paragraphs(heading, paragraphs(given, absent(text, Boolean(own[i]?.text))) || nothing);
  });
  const text = paragraphs(
    !isMoved && lead?.text,
    absent(top?.text, labels.length > 0 || summary.includes("\n|")),
    ...filled,
    ...others.map((each) => paragraphs(each.heading, each.text)),
  );
  const links = (template.match(DEFINITION) ?? []).filter(
    (line) => text.includes(line.slice(0, line.indexOf(": "))) && !text.includes(line),
  );
  return paragraphs(text, links.join("\n"));
}

/** The first has no heading. Comments and lines such as `Fixes #` are left out, and HTML, which would be shown as text. */
function sectionsIn(markdown: string): Section[] {
  const spans = (text: string): Span[] =>
    unlessPastLimit(
      () => markdownNodes(text).filter(isCode).map(spanOf),
      () => [],
    );
  const bare = (part: string): string =>
    part
      .replace(
        /<!--[\s\S]{0,4000}?-->|<\/?(details|summary|br|b|i|p|em|strong|sub|sup|small|div)( [^<>]{0,200})?\/?>/g,
        "",
      )
      .replace(PLACEHOLDER, "");
  const uncommented = markdown.replace(/^ *<!--[\s\S]{0,4000}?-->/gm, "");
  const text = rewriteSpans(uncommented, spans(uncommented), (code) => code, bare).replace(
    /^ *[-*+] +\[[ xX]\] .*(\n {2,}(?![-*+] |\d+\. )\S.*)+/gm,
    (box) => box.replace(/\n +/g, " "),
  );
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
