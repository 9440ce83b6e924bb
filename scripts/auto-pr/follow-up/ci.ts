import { FILE } from "../artifacts/names.js";
import { type CiCheck, namesOf, readJobLog } from "../github/checks.js";
import { normaliseNewlines } from "../text/decode.js";
import { firstCharacters, lastLines, printable, printableLine } from "../text/format.js";
import { fenced } from "../text/markdown.js";
import { fix } from "../work/agent/work.js";
import type { Job } from "../work/job.js";
import { counted, readCounts } from "../work/pull-request/record.js";
import type { OpenView } from "../work/view.js";
import type { FollowUpContext } from "./source.js";
import { update } from "./update.js";

const MOST_LOGS = 6;

export function ci(job: Job, context: FollowUpContext): Promise<void> {
  const { folder } = job;
  const { view, checks, showStatus } = context.source;
  const { number, headRefOid } = view.pullRequest;
  const failed = checks.filter(({ state }) => state === "failed");
  const names = namesOf(failed, 2000);
  return update(job, context, "ci", async (unpushed) => {
    const evidence = [`These checks failed at ${headRefOid.slice(0, 7)}: ${names}`];
    for (const check of failed.slice(0, MOST_LOGS)) evidence.push(await describe(view, check));
    await fix(job, "CI failed", evidence.join("\n\n"), ({ message }) => {
      const earlier = folder.text(FILE.ciFixes)?.trimEnd() ?? "# Attempts at red CI";
      const entry = `## At ${headRefOid.slice(0, 7)}\n\nFailed: ${names}\n\n${printable(firstCharacters(message, 4000))}`;
      const ciFixes = (readCounts(folder, number).ciFixes ?? 0) + 1;
      context.finish({
        [FILE.ciFixes]: `${earlier}\n\n${entry}\n`,
        ...counted(folder, number, { ciFixes }),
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

async function describe({ github }: OpenView, { name, job, summary }: CiCheck): Promise<string> {
  const log = job === undefined ? undefined : await readJobLog(github.client, github.repo, job);
  const text = log
    ? usefulEnd(log)
    : `${printable(firstCharacters(summary, 8000))}\n(Its log could not be read.)`.trim();
  return `${printableLine(name, 200)}:\n${fenced(text)}`;
}
