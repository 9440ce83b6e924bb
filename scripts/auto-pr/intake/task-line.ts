// One task's own words: `[id: auth-flow] [review] (depends: auth-ui) Title — detail`.
import { rewriteSpans } from "../text/markdown.js";
import { editDistance } from "../text/nearest.js";
import { asTitle, codeMasked } from "./prose.js";

export interface TaskLine {
  title: string;
  detail: string;
  id?: string;
  /** Undefined if it has neither `[review]` nor `[auto]`. */
  needsApproval?: boolean;
  /** Ids, and issues as `#12`. */
  depends: string[];
  mistakes: string[];
}

/** Editors that export markdown put a backslash before each bracket. */
const TAG =
  /(\*\*?)?\\?(?:\[ *id *:(?<id>[^\]\n]{0,300})\]|\[ *(?<mode>review|auto) *\\?\](?!\((?! *depends))|[([] *depends(?:[ -]on)? *:(?<depends>[^)\]]{0,2000})[)\]])\1[ \t]*/gi;
const DASH = /(?<!\s)\s*—\s*|\s(?:–|--)\s+|\n|$/;
const ID = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_./-]*$/u;

/** `text` is what follows the box, to the end of its paragraph. A tag counts wherever it stands, except in code. */
export function parseTaskLine(text: string): TaskLine {
  const masked = codeMasked(text);
  const words = masked.replace(TAG, (tag) => " ".repeat(tag.length));
  const [first, last] = [words.search(/\S/), words.trimEnd().length];
  const tags = [...masked.matchAll(TAG)]
    .map(({ 0: whole, index, groups = {} }) => ({ start: index, end: index + whole.length, groups }))
    // In the middle of a sentence, as in "Add an [auto] mode", it is a word.
    .filter(({ start, groups }) => groups.mode?.toLowerCase() !== "auto" || start < first || start >= last);
  const valuesOf = (name: string): string[] =>
    tags.flatMap(({ groups }) => groups[name]?.replaceAll("\\", "").trim().toLowerCase() ?? []);
  const [ids, modes] = [valuesOf("id"), valuesOf("mode")];
  const rest = rewriteSpans(text, tags, () => "").trim();
  const dash = DASH.exec(codeMasked(rest)) as RegExpExecArray;
  // Bold that began in the title may end in the detail.
  const isBoldAcross = /^\*\*[^*]*$/.test(rest.slice(0, dash.index)) && rest.endsWith("**");
  const title = asTitle(rest.slice(isBoldAcross ? 2 : 0, dash.index));

  const mistakes = ids.filter((id) => !ID.test(id)).map((id) => `the id "${id}" is not one word`);
  if (ids.length > 1) mistakes.push("the task has more than one id");
  if (new Set(modes).size > 1) mistakes.push("the task is marked both [review] and [auto]");
  if (!title) mistakes.push("the task has no title");
  return {
    title,
    detail: rest.slice(dash.index + dash[0].length, isBoldAcross ? -2 : undefined).trim(),
    id: ids[0],
    needsApproval: modes.length > 0 ? modes.includes("review") : undefined,
    depends: valuesOf("depends").flatMap((list) => list.split(/[\s,;&]+/).filter((word) => word && word !== "and")),
    mistakes: [...mistakes, ...slips(codeMasked(rest).replaceAll("\\", ""))],
  };
}

/** A tag that is misspelt would pass for part of the title, and the task would merge unseen, or start too soon. */
function slips(text: string): string[] {
  const [unclosed] = /\[ *(?:review\b|id *:)(?![^[\]]*\])|\( *depends *:(?![^()]*\))/i.exec(text) ?? [];
  if (unclosed) return [`${unclosed} is not closed`];
  const leading = /^(?:\s*(?:\[[^\]\n]*\]|\([^)\n]*\))(?!\())*/.exec(text)?.[0] ?? "";
  const rest = text.slice(leading.length);
  const dash = rest.search(DASH);
  // At the end of the title, or of the detail. Words in parentheses are prose there, as in "(revised)".
  const trailing = [rest.slice(0, dash), rest.slice(dash)]
    .map((part) => /(?:(?:\[[^[\]\n]*\]|\((?:needs )?review\)) *){1,9}$/i.exec(part.trimEnd())?.[0] ?? "")
    .join("");
  return [...`${leading}${trailing}`.matchAll(/[[(]([^\])]*)[\])]/g)].flatMap(([tag, inside = ""]) => {
    const words = inside.trim().toLowerCase();
    const isNear = (word: string, to: string): boolean => editDistance(word.slice(0, 20), to) <= 2;
    let meant = words !== "preview" && (isNear(words, "review") || /^needs?.review$/.test(words)) ? "[review]" : "";
    if (isNear(words.split(/[\s:]/)[0] ?? "", "depends") || words.startsWith("deps:")) meant = "(depends: id)";
    if (/^id[\s:=]/.test(words)) meant = "[id: name]";
    return meant ? [`${tag} is not a tag; write ${meant}, or put it in backticks if it is part of the title`] : [];
  });
}
