// What the issue folders have to tell, and as much of it as fits a prompt.
import { join } from "node:path";
import { issueFolder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import type { IssueRef } from "../github/issues.js";
import { folderKeys } from "../overview/folders.js";
import { messageOf } from "../system/problem.js";
import { firstCharacters, oneLine } from "../text/format.js";
import { titleIn } from "../text/markdown.js";
import { redact } from "../text/secrets.js";

export interface Source {
  /** `acme/app#42`, `local/<slug>`, or `app#42` if the folder does not name the owner. */
  id: string;
  /** Its folder below `.auto-pr/`. */
  key: string;
  ref?: IssueRef;
  title: string;
  /** By file name. */
  artifacts: Record<string, string>;
  /** Its plan is still to be carried out. */
  isUnfinished: boolean;
}

/** Besides the research, plan and review, the places where a person or a reviewer corrected the work. */
const READ = [FILE.research, FILE.plan, FILE.addressed, FILE.planReview, FILE.review, FILE.feedback];

const GAP = "\n\n[… cut; the rest is in the whole file …]\n\n";

/** For the tags that a prompt puts around each text, besides its name. */
const WRAPPING = 100;

/** In the order of their numbers. `only` is a directory below `.auto-pr/`. */
export function readSources(root: string, only: string | undefined, warn: (text: string) => void): Source[] {
  const top = join(root, ARTIFACTS_DIRECTORY);
  return folderKeys(root)
    .filter((key) => !only || key.startsWith(`${only}/`))
    .sort(new Intl.Collator("en", { numeric: true }).compare)
    .flatMap((key) => {
      try {
        return readSource(top, key) ?? [];
      } catch (error) {
        warn(`${key} is left out: ${messageOf(error)}`);
        return [];
      }
    });
}

function readSource(top: string, key: string): Source | undefined {
  const folder = issueFolder(join(top, key));
  const names = folder.names();
  const artifacts = Object.fromEntries(
    READ.map((name) => [name, redact(folder.read(name)?.body.trim() ?? "")]).filter(([, text]) => text),
  );
  if (Object.keys(artifacts).length === 0) return undefined;
  const issue = folder.read(FILE.issue)?.body ?? "";
  const [directory, name = ""] = key.split("/");
  const number = directory === "local" ? undefined : Number(name.slice("issue-".length));
  const repo = number && new RegExp(`^> ([\\w-]{1,39}/[\\w.-]{1,100})#${number}$`, "m").exec(issue)?.[1];
  return {
    id: number === undefined ? key : `${repo || directory}#${number}`,
    key,
    ref: repo ? { repo, number } : undefined,
    title: oneLine(redact(titleIn(issue) ?? ""), 120),
    artifacts,
    // A task, and a folder of the earlier script, ends with its review.
    isUnfinished: FILE.plan in artifacts && !names.has(FILE.review) && !names.has(FILE.pullRequest),
  };
}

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
