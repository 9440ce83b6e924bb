// Which of a description's boxes may be ticked. They are told apart by their English words.

/** What the tool itself knows, and holds a tick against. */
export interface Truths {
  hasPassed: boolean;
  hasTests: boolean;
  files: readonly string[];
}

export const BOX = /^( *(?:[-*+] +|\d+[.)] +)?)\[([ xX])\] (.*)$/gm;

const BY_MACHINE = /\b(AI|LLMs?|(coding|AI) (agents?|assistants?))\b/;
const ONLY_PERSON =
  /\b(agree|confirm|certify|accept|CLA|licen[sc]e|sign(ed)?|read|(self-)?review(ed)?|approv\w+|manual\w*|by hand|screenshots?|humans?|staging|QA|understand|responsib\w+|discuss\w*|searched|duplicates?)\b/i;
const SPEAKER = /\b(I|my|me|we|our|you|your)\b/i;
const NOT_NEEDED = /\b(no \w+ (\w+ )?(needed|required|necessary)|(not|n't) (need|requir|appl))|\brequires\b/i;
const ON_CI = /\bCI\b|build is green|github actions|workflows?\b/i;

export function withTrueBoxes(text: string, truths: Truths): string {
  return text.replace(
    BOX,
    (_, bullet: string, mark: string, label: string) =>
      `${bullet}[${isTicked(label, mark !== " ", truths) ? "x" : " "}] ${label}`,
  );
}

/** A digit for each box. */
export function ticksIn(text: string): string {
  return Array.from(text.matchAll(BOX), ([, , mark]) => (mark === " " ? "0" : "1")).join("");
}

/** A box that `shown` has otherwise than the tool left it, in `ticks`, is a person's and stays so. */
export function withPersonsTicks(text: string, shown: string, ticks: string): string {
  const [now, keys] = [ticksIn(shown), keysIn(shown)];
  const theirs = new Map(
    keys.flatMap((key, i) => (ticks[i] && now[i] !== ticks[i] ? [[key, now[i] === "1" ? "x" : " "]] : [])),
  );
  const own = keysIn(text);
  return text.replace(
    BOX,
    (_, bullet: string, mark: string, label: string) => `${bullet}[${theirs.get(own.shift() ?? "") ?? mark}] ${label}`,
  );
}

export function withoutTicks(text: string): string {
  return text.replace(BOX, "$1[ ] $3");
}

/** Labels such as "Yes" come more than once, so each is counted. */
function keysIn(text: string): string[] {
  const labels = Array.from(text.matchAll(BOX), ([, , , label = ""]) => label.trim());
  return labels.map((label, i) => `${labels.slice(0, i).filter((each) => each === label).length} ${label}`);
}

function isTicked(label: string, isClaimed: boolean, truths: Truths): boolean {
  if (ONLY_PERSON.test(label)) return false;
  if (BY_MACHINE.test(label)) {
    // That an agent wrote it is said whether or not the agent says so.
    return (
      /used|generat|assist|written|includes|contains/i.test(label) && !/\b(no|not|without|never|if)\b|n't/i.test(label)
    );
  }
  return isClaimed && (truthOf(label, truths) ?? !SPEAKER.test(label));
}

/** Undefined if the tool cannot tell. */
function truthOf(label: string, { hasPassed, hasTests, files }: Truths): boolean | undefined {
  if (NOT_NEEDED.test(label)) return undefined;
  const isChanged = /\b(add|updat|includ|contain|wr[io]t|cover|chang|modif|made|has)/i.test(label);
  const isRun = /\b(pass|green|succe|fail|ran\b|run)/i.test(label);
  const has = (pattern: RegExp): boolean => files.some((path) => pattern.test(path));
  const claims = [
    isRun && ON_CI.test(label) ? false : undefined,
    /\btests?\b/i.test(label) && (isRun ? /\b(add|wr[io]t)/i.test(label) : isChanged) ? hasTests : undefined,
    isRun && /test|\b(lint\w*|build|checks?|suite)\b/i.test(label) ? hasPassed : undefined,
    /change ?log|changeset|release notes?|\b(CHANGES|NEWS|HISTORY)\.\w/i.test(label)
      ? has(/(^|\/)\.?(change(s|log|set)|news|history|release)/i)
      : undefined,
    isChanged && /\bdoc(s|umentation)\b|readme/i.test(label) ? has(/(^|\/)docs?\/|\.(mdx?|rst|adoc)$/i) : undefined,
  ].filter((claim) => claim !== undefined);
  return claims.length > 0 ? claims.every(Boolean) : undefined;
}
