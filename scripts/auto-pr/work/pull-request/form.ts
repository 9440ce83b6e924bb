// What a description needs from git: the repository's ways, and what the pushed commit really holds.
import { FILE } from "../../artifacts/names.js";
import { differences } from "../../git/trees.js";
import { defuseRaw } from "../../text/defuse.js";
import { oneLine } from "../../text/format.js";
import { inStyle, subjectOfTitle } from "../../text/subject.js";
import { beginningOf, recordedBeginning } from "../beginning.js";
import { titleOf } from "../commit.js";
import { type Conventions, conventionsOf } from "../conventions.js";
import { type BareJob, issueDirectory } from "../job.js";
import type { View } from "../view.js";
import type { Beginning } from "./markers.js";
import { codeSubjects, readSummary } from "./summary.js";

export interface Form extends Pick<Conventions, "template" | "doubt"> {
  title: string;
  beginning: Beginning;
  files: string[];
  /** The subjects of commits that are newer than the summary. */
  later: string[];
}

export async function formOf(job: BareJob, view: View, commit: string): Promise<Form> {
  const [conventions, beginning] = await Promise.all([
    conventionsOf(job),
    beginningOf(job, commit, recordedBeginning(job, view)),
  ]);
  const [subjects, changes] = await Promise.all([
    codeSubjects(job, commit, beginning.commit),
    differences(job.host.clone.git, beginning.commit, commit, [`:(exclude,literal)${issueDirectory(job.issue)}`]),
  ]);
  const covers = Number(job.folder.read(FILE.summary)?.facts.covers ?? subjects.length);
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
    later: subjects.slice(covers),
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
