// `paused.md`, as the page shows it.
import { FILE } from "../artifacts/names.js";
import { digest } from "../text/format.js";
import type { Confined } from "./confine.js";
import { type Piece, renderMarkdown } from "./markdown.js";

export interface Pause {
  /** Tells it from every other pause. */
  mark: string;
  about: "plan" | "questions" | "approval" | "other";
  headline: string;
  text: Piece[];
}

export function readPause(folder: Confined): Pause | null {
  // The mark first: if the file is replaced in between, the page holds a mark that lifts nothing.
  const mark = pauseMark(folder);
  const paused = folder.read(FILE.paused);
  if (!mark || !paused) return null;
  const [heading = "", headline = "it is paused"] = /^# (?:\S+ paused: )?(.*)/.exec(paused.body) ?? [];
  const { source } = paused.facts;
  const other = folder.holds(FILE.inspection) && headline.includes("approval") ? "approval" : "other";
  const about = source === "plan" || source === "questions" ? source : other;
  return { mark, about, headline, text: renderMarkdown(paused.body.slice(heading.length)) };
}

/** Of the whole text, with its `id`, since a file that a person wrote has none. */
export function pauseMark(folder: Confined): string | null {
  const text = folder.text(FILE.paused);
  return text === undefined ? null : digest(text).slice(0, 16);
}

/** The command that the pause ends with. Lines of a cause are indented further, and so cannot pass for it. */
export function recordedCommand(folder: Confined): string | undefined {
  const text = folder.text(FILE.paused) ?? folder.text(FILE.goOn) ?? "";
  return /^ {2}Go on: {3}(.*(?:\n {11}.*)*)/m.exec(text)?.[1]?.replace(/\n {11}/g, "\n");
}
