import { firstCharacters } from "../text/format.js";
import type { Source } from "./sources.js";

const GAP = "\n\n[… cut; the rest is in the whole file …]\n\n";
/** For the tags that a prompt puts around each text, besides its name. */
const WRAPPING = 100;

/** The artifacts by heading, in at most `room` characters. What a short one leaves goes to the longer ones. */
export function excerptsOf(sources: readonly Source[], room: number): Record<string, string> {
  const parts = sources.flatMap(({ id, key, title, artifacts }) => [
    { name: `issue ${id}`, text: `Title: ${title}\nFolder: ${key}/` },
    ...Object.entries(artifacts).map(([file, text]) => ({ name: `${file} of ${id}`, text })),
  ]);
  let left = room - parts.reduce((sum, { name }) => sum + name.length + WRAPPING, 0);
  const shortestFirst = parts.toSorted((a, b) => a.text.length - b.text.length);
  for (const [index, part] of shortestFirst.entries()) {
    part.text = shorten(inert(part.text), Math.max(Math.floor(left / (parts.length - index)), 0));
    left -= part.text.length;
  }
  return Object.fromEntries(parts.map(({ name, text }) => [name, text]));
}

/** A text that holds the prompt's closing tag makes the prompt lengthen its tags, which no room is left for. */
function inert(text: string): string {
  return text.replaceAll("</situation", "<\\/situation");
}

/** Keeps the end too: that is where risks and findings are. */
function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  const kept = length - GAP.length;
  if (kept < 3) return firstCharacters(text, length);
  const tail = Math.floor(kept / 3);
  return firstCharacters(text, kept - tail) + GAP + text.slice(-tail).replace(/^[\uDC00-\uDFFF]/, "");
}
