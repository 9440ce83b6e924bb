// What a description needs from git: the repository's ways, and what the pushed commit really holds.

import { FILE } from "../../artifacts/names.js";
import { touchedPaths } from "../../git/history.js";
import { differences } from "../../git/trees.js";
import { isWithin } from "../../system/files.js";
import { defuseRaw } from "../../text/defuse.js";
import { oneLine } from "../../text/format.js";
import { inStyle, subjectOfTitle } from "../../text/subject.js";
import { beginningOf, recordedBeginning } from "../beginning.js";
import { titleOf } from "../commit.js";
import { type Conventions, conventionsOf } from "../conventions.js";
import { type BareJob, issueDirectory } from "../job.js";
import type { View } from "../view.js";
import type { Beginning } from "./markers.js";
import { changesToCode, readSummary } from "./summary.js";

export interface Form extends Pick<Conventions, "template" | "doubt"> {
  title: string;
  beginning: Beginning;
  files: string[];
  /** Those that have changed since the summary was written. */
  later: string[];
}

export async function formOf(job: BareJob, view: View, commit: string): Promise<Form> {
  const [conventions, beginning] = await Promise.all([
    conventionsOf(job),
    beginningOf(job, commit, recordedBeginning(job, view)),
  ]);
  const [commits, changes] = await Promise.all([
    changesToCode(job, commit, beginning.commit),
    differences(job.host.clone.git, beginning.commit, commit, [`:(exclude,literal)${issueDirectory(job.issue)}`]),
  ]);
  const subjects = commits.map(({ message }) => message.split("\n")[0] as string);
  const newer = commits
    .slice(Number(job.folder.read(FILE.summary)?.facts.covers ?? commits.length))
    .map(({ id }) => id);
  const later = newer.length > 0 ? await touchedPaths(job.host.clone.git, ["--no-walk", ...newer]) : [];
  const isWithheld = job.disclosure === "withheld";
  const given = isWithheld
    ? { issue: `Work on ${job.issue.id}` }
    : { issue: titleOf(job), written: readSummary(job.folder).title, subjects };
  const title = titleFrom(given, conventions.style);
  return {
    ...conventions,
    title: isWithheld ? title : oneLine(defuseRaw(title), 250),
    beginning,
    files: changes.map(({ path }) => path),
    later: later.filter((path) => !isWithin(path, issueDirectory(job.issue))).sort(),
  };
}

/** The agent's own stands, since it may be mending a rule that the tool cannot read. */
export function titleFrom(
  { issue, written, subjects = [] }: { issue: string; written?: string; subjects?: readonly string[] },
  style: Conventions["style"],
): string {
  if (written && (style !== "conventional" || /^\S*\w+(\([^)]*\))?!?: |^\[/.test(written))) return written;
  if (!style) return issue;
  return inStyle(
    style,
    subjectOfTitle(issue, written ?? (subjects.length === 1 && !subjects[0]?.endsWith("…") ? subjects[0] : issue)),
    100,
  );
}
