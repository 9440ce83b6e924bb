// What a review says about the evidence.
import type { Artifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { verdictOf } from "../../artifacts/verdict.js";
import { markdownNodes, spanOf } from "../../text/markdown.js";
import type { Review } from "./evidence.js";

const REASONS = /changed tests/i;
const ABOUT_A_CHANGE = /\b(chang|remov|delet|updat|rewr|replac|skip|obsolete|justif|no longer)/i;
const UNVERIFIED = /(?:not|n't|never) (?:be )?(?:verif|confirm)|unverified/i;

export function readReview(folder: Pick<Folder, "read">): Review | undefined {
  const artifact = folder.read(FILE.review);
  return artifact && reviewOf(artifact);
}

export function reviewOf(artifact: Artifact): Review {
  const { body, facts } = artifact;
  const verdict = verdictOf(artifact);
  const passages = passagesOf(body);
  const under = (heading: RegExp): typeof passages => passages.filter((each) => heading.test(each.heading));
  const [reasons, doubts] = [under(REASONS), under(UNVERIFIED)];
  const unverified = doubts.length > 0 ? doubts : passages.filter(({ text }) => UNVERIFIED.test(text));
  // Elsewhere a review names files for many reasons.
  const asides = (path: string): typeof passages =>
    passages.filter((each) => each.text.includes(path) && ABOUT_A_CHANGE.test(each.text) && !unverified.includes(each));
  return {
    verdict,
    isEdited: facts.verdict !== undefined && facts.verdict !== verdict,
    code: typeof facts.code === "string" ? facts.code : undefined,
    unverified: unverified.map(({ text }) => text).join(" ") || undefined,
    reasonFor: (path) => (reasons.length > 0 ? reasons : asides(path)).find(({ text }) => explains(text, path))?.text,
  };
}

/** It names the file, or a directory above it, and says more than that. */
function explains(text: string, path: string): boolean {
  const parts = path.split("/");
  const names = [path, parts.at(-1), ...parts.slice(1).map((_, i) => `${parts.slice(0, i + 1).join("/")}/`)];
  const words = text.split(/[\s`*"'()[\],;:]+/).map((word) => word.replace(/^\.\/|\.$/g, ""));
  const isNamed = words.some((word) => names.includes(word)) || (/[\s()[\]]/.test(path) && text.includes(path));
  return isNamed && text.replace(path, "").replace(/\W/g, "").length >= 6;
}

/** Paragraphs, the items of a list, and the rows of a table, each with its section's heading. */
function passagesOf(body: string): { heading: string; text: string }[] {
  let [heading, depth, lead] = ["", 7, ""];
  return markdownNodes(body, ({ type }) => type === "root" || type === "list").flatMap((node) => {
    const { start, end } = spanOf(node);
    const text = body.slice(start, end).replace(/^([-*+]|\d+[.)]|#+) +/, "");
    const level = node.type === "heading" ? node.depth : /^\*\*[^*\n]+\*\*:?$/.test(text) ? 6 : undefined;
    // Within the reasons, a lower heading names a file.
    if (level && level > depth && REASONS.test(heading)) lead = `${text}: `;
    else if (level) [heading, depth, lead] = [text, level, ""];
    if (level || !["paragraph", "listItem"].includes(node.type)) return [];
    return (text.startsWith("|") ? text.split("\n") : [text]).map((each) => ({ heading, text: `${lead}${each}` }));
  });
}
