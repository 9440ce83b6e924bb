import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { type CiCheck, failedOf, namesOf, readJobLog } from "../github/checks.js";
import { normaliseNewlines } from "../text/decode.js";
import { digest, firstCharacters, lastLines, printable, printableLine } from "../text/format.js";
import { fenced } from "../text/markdown.js";
import { fix } from "../work/agent/work.js";
import type { Job } from "../work/job.js";
import { counted, readCounts, readRecord } from "../work/pull-request/record.js";
import type { OpenView } from "../work/view.js";
import type { FollowUpContext } from "./source.js";
import { update } from "./update.js";

const MOST_LOGS = 6;

/** What differs between two runs that fail in the same way. */
const INCIDENTAL = [
  /\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +(?:\d+ \w{3}|\w{3} +\d+)\b/g,
  /\d{4}[-/]\d\d[-/]\d\d(?:T[\d:._]+Z?)?|\b\d\d?:\d\d:\d\d(?:[.,]\d+)?/g,
  /\b(?:\d+(?:\.\d+)? ?(?:[nµum]?s|secs?|seconds?|m|mins?|minutes?|h|[kKMG]i?B\/s) ?)+(?![a-z])/g,
  /\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b0x[0-9a-f]+|\b(?=[a-f]*\d)[0-9a-f]{7,}\b/gi,
  /\b(?:id|pid|port|seed|attempt|duration_ms)["']?[ :=#]+["']?[\w.:-]*\d[\w.:-]*|\(node:\d+\)/gi,
  /\b(?:\d{1,3}(?:\.\d{1,3}){3}|localhost)(?::\d+)?|\/te?mp\/[^\s/]+/g,
];

export function ci(job: Job, context: FollowUpContext): Promise<void> {
  const { folder } = job;
  const { view, checks, showStatus } = context.source;
  const { number, headRefOid } = view.pullRequest;
  const failed = failedOf(checks);
  const names = namesOf(failed, 2000);
  const published = (): string => `${readRecord(folder)?.commit} ${folder.read(FILE.summary)?.body}`;
  const before = published();
  // If neither code nor description has changed there is no CI to wait for, so the issue is looked at again at once.
  const finish: FollowUpContext["finish"] = (changes, outcome) =>
    context.finish(changes, published() === before ? undefined : outcome);
  return update(job, { ...context, finish }, "ci", async (unpushed) => {
    const { texts, digests } = await readFailures(view, failed);
    const aboutText = `If a check is about the pull request's title or description, mend those in ${FILE.summary} and change no code. The title is now: ${printableLine(view.pullRequest.title, 250)}`;
    const evidence = [`These checks failed at ${headRefOid.slice(0, 7)}: ${names}`, ...texts, aboutText];
    await fix(job, "CI failed", evidence.join("\n\n"), ({ message }) => {
      const earlier = folder.text(FILE.ciFixes)?.trimEnd() ?? "# Attempts at red CI";
      const entry = `## At ${headRefOid.slice(0, 7)}\n\nFailed: ${names}\n\n${printable(firstCharacters(message, 4000))}`;
      const { ciFixes = 0, ciSeen: seen } = readCounts(folder, number);
      const known = seen?.commit === headRefOid ? seen.digests : [];
      const ciSeen = { commit: headRefOid, digests: [...new Set([...known, ...digests])] };
      context.finish({
        [FILE.ciFixes]: `${earlier}\n\n${entry}\n`,
        ...counted(folder, number, { ciFixes: ciFixes + 1, ciSeen }),
        ...unpushed(),
      });
    });
    await showStatus();
  });
}

/** A job's log goes on after the failure, with pages of clearing up. */
export function usefulEnd(log: string): string {
  const lines = printable(normaliseNewlines(log))
    .split("\n")
    .map((line) => line.replace(/^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ?/, ""));
  const error = lines.findLastIndex((line) => line.startsWith("##[error]"));
  return lastLines((error === -1 ? lines : lines.slice(0, error + 1)).join("\n"), 150);
}

/** A job has a digest for its name and one for its output, so a log that cannot be read this time is not news. */
export async function readFailures(
  { github }: OpenView,
  failed: readonly CiCheck[],
): Promise<{ texts: string[]; digests: string[] }> {
  const texts: string[] = [];
  const known = failed.map(({ name }) => name);
  for (const { name, job, summary } of failed.slice(0, MOST_LOGS)) {
    const log = job === undefined ? undefined : await readJobLog(github.client, github.repo, job);
    const output = log ? usefulEnd(log) : printable(firstCharacters(summary, 8000));
    texts.push(
      `${printableLine(name, 200)}:\n${fenced(log ? output : `${output}\n(Its log could not be read.)`.trim())}`,
    );
    if (log || job === undefined) known.push(`${name}\n${essenceOf(output)}`);
  }
  return { texts, digests: known.map((each) => digest(each).slice(0, 8)) };
}

/** Only the step that failed, since the runner introduces itself before it. Parallel tests print in any order. */
export function essenceOf(output: string): string {
  const step = output.slice(Math.max(0, output.lastIndexOf("##[group]Run ")));
  const lines = step
    .split("\n")
    .map((line) => INCIDENTAL.reduce((rest, each) => rest.replace(each, ""), line.slice(0, 1000)));
  return [...new Set(lines.map((line) => line.replace(/\s+/g, "")))].sort().join("\n");
}

/** What the agent said after its last run on the commit. Empty in a clone that did not make that run. */
export function agentsAnswer(folder: Folder, commit: string): string {
  const [, ...entries] = (folder.text(FILE.ciFixes) ?? "").split(`\n## At ${commit.slice(0, 7)}\n\nFailed: `);
  return firstCharacters(entries.at(-1)?.replace(/.*/, "").trim() ?? "", 2000);
}
