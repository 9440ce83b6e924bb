// The subjects of the tool's own commits. They are written in the conventional form, and put into the host's here.
import { join } from "node:path";
import { listDirectory, readIfPresent } from "../system/files.js";
import { oneLine } from "../text/format.js";
import type { Job } from "./job.js";

export type Style = "conventional" | "capital" | "small";

const TYPES = "build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test";
const CONVENTIONAL = new RegExp(`^(${TYPES})(?:\\(([^()]+)\\))?(!?): *(.*)$`, "i");
const LABEL = /^(?:\[(?:bug|feature|request)[^\]]*\]:?|(?:bug|feature)(?: outcome| request)?:) */i;
const LONGEST = 72;

const styles = new WeakMap<Job["host"]["clone"], Style>();

export async function subjectFor(job: Job, conventional: string): Promise<string> {
  const style = styles.get(job.host.clone) ?? (await readStyle(job));
  styles.set(job.host.clone, style);
  return inStyle(style, conventional);
}

export function subjectOfTitle(title: string): string {
  if (CONVENTIONAL.test(title)) return title;
  const type = /\b(fix|bug|crash|broken|wrong|fail|error)/i.test(title) ? "fix" : "feat";
  return `${type}: ${title.replace(LABEL, "")}`;
}

export function inStyle(style: Style, conventional: string): string {
  const [, type = "chore", scope, breaking = "", words = conventional] = CONVENTIONAL.exec(conventional) ?? [];
  const text = words.trim().replace(/(?<![.\s])[.\s]+$/, "") || "make the requested change";
  // An acronym or a name keeps its capitals, which commitlint allows only in quotes.
  const small = text.replace(/^\p{Lu}[^\s`]*/u, (word) =>
    /\p{Lu}/u.test(word.slice(1)) || word.toLowerCase() === word ? `\`${word}\`` : word.toLowerCase(),
  );
  if (style === "conventional") {
    return oneLine(`${type.toLowerCase()}${scope ? `(${scope.slice(0, 30)})` : ""}${breaking}: ${small}`, LONGEST);
  }
  const plain = style === "small" ? small : text.replace(/^\p{Ll}[\p{Ll}-]*(?=\s|$)/u, capitalised);
  return oneLine(scope ? `${plain} (${scope})` : plain, LONGEST);
}

/** Conventional unless the history is plainly otherwise, since a hook that wants any form usually wants that. */
export function styleOf(subjects: readonly string[]): Style {
  const plain = subjects.filter((subject) => !CONVENTIONAL.test(subject));
  if (plain.length < 3 || plain.length <= subjects.length / 2) return "conventional";
  return plain.filter((subject) => /^\p{Ll}/u.test(subject)).length > plain.length / 2 ? "small" : "capital";
}

async function readStyle({ host, base, worktree }: Job): Promise<Style> {
  const hasSettings = listDirectory(worktree.path).some((name) => name.includes("commitlint"));
  if (hasSettings || readIfPresent(join(worktree.path, "package.json"))?.includes("commitlint")) return "conventional";
  const log = await host.clone.git.attempt(["log", "-40", "--no-merges", "--format=%an%x09%s", base.ref, "--"]);
  const byPeople = log.stdout.split("\n").filter((line) => line && !line.includes("[bot]\t"));
  return styleOf(byPeople.map((line) => line.slice(line.indexOf("\t") + 1)));
}

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}
