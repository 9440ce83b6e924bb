// `completed-summary.md`, from which the title and the description come: what an agent is asked to put in it, and reading it.

import { formatArtifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { type Commit, listCommits } from "../../git/history.js";
import { firstCharacters, oneLine } from "../../text/format.js";
import { unlessPastLimit } from "../../text/limits.js";
import { fenced, paragraphs, sectionsOf } from "../../text/markdown.js";
import { conventionsOf } from "../conventions.js";
import { type BareJob, issueDirectory, type Job } from "../job.js";

export interface Summary {
  title?: string;
  /** All but the rest of these. */
  text: string;
  closeLook?: string;
  /** What the issue asks for, and the work does not do. */
  leftOut?: string;
}

export const STILL_TRUE = `${FILE.summary} in the issue's folder is the pull request's title and description. If your changes make any of it untrue or incomplete, correct it.`;

const TITLE = /^\s*(?:#+ +)?\**title\**:\** *(.+)/i;
const NOTHING = /^\W*(none|nothing|n\/a)\W*$/i;

/** Until the check has run, it waits under another name. */
export function readSummary(folder: Pick<Folder, "read">): Summary {
  return parseSummary((folder.read(FILE.summary) ?? folder.read(FILE.notes))?.body ?? "");
}

export function parseSummary(markdown: string): Summary {
  const [line = "", title] = TITLE.exec(markdown) ?? [];
  const whole = markdown.slice(line.length).trim();
  const sections = unlessPastLimit(
    () => sectionsOf(whole, /^(close look|left out)\W*$|/i),
    () => [],
  );
  const named = (name: string): string | undefined =>
    sections.find(({ match, text }) => match[1]?.toLowerCase() === name && text && !NOTHING.test(text))?.text;
  const others = sections.flatMap(({ match, start }, i) =>
    match[1] ? [] : [whole.slice(start, sections[i + 1]?.start)],
  );
  return {
    title: title?.replace(/^(["`])([^"`]*)\1$/, "$2").trim() || undefined,
    text: [whole.slice(0, sections[0]?.start), ...others].join("").trim(),
    closeLook: named("close look"),
    leftOut: named("left out"),
  };
}

/** For a prompt. It is not in the templates, since people keep their old ones. */
export async function describeSummary(job: Job, isFirst: boolean): Promise<string | undefined> {
  if (!job.issue.isHosted || (!isFirst && !job.folder.names().has(FILE.summary))) return undefined;
  const { subjects, style, template } = await conventionsOf(job);
  const form = style === "conventional" ? "a conventional commit's subject, like these" : "in the style of these";
  const examples = subjects.map((subject) => oneLine(subject, 100)).join("\n");
  if (!isFirst) return `${STILL_TRUE} Its first line, \`Title: …\`, is ${form}:\n${examples}`;
  return paragraphs(
    `Start ${FILE.summary} with a line \`Title: …\` that says what the change does. It is ${form}:\n${examples}`,
    "End it with `## Close look`, if a reviewer should check something in particular, and `## Left out`, only if the issue asks for something that the work does not do; the issue then stays open.",
    template &&
      `In between, fill in the repository's template under its own headings. Tick a box only if it is true, and tick or copy nothing that speaks for a person. The tool adds the link to the issue.\n${fenced(firstCharacters(template, 6000))}`,
  );
}

/** Notes how many commits a summary that has just been written is about. Call it when all of that run's work is committed. */
export async function noteCovered(job: Job): Promise<void> {
  const summary = job.issue.isHosted ? job.folder.read(FILE.summary) : undefined;
  if (!summary || summary.facts.covers !== undefined) return;
  const covers = (await changesToCode(job, "HEAD", job.base.ref, job.worktree.git)).length;
  job.folder.accept({ [FILE.summary]: formatArtifact(summary.body, { ...summary.facts, covers }) });
}

/** The commits that change code, oldest first. */
export function changesToCode(
  { host, issue }: BareJob,
  head: string,
  start: string,
  git = host.clone.git,
): Promise<Commit[]> {
  return listCommits(git, ["--no-merges", head, `^${start}`], [`:(exclude,literal)${issueDirectory(issue)}`]);
}
