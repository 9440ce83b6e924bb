import { FILE } from "../../artifacts/names.js";
import { type CiCheck, readJobLog } from "../../github/checks.js";
import { fixAssignment } from "../../pipeline/agent/run.js";
import { work } from "../../pipeline/agent/work.js";
import type { Claim } from "../../pipeline/job.js";
import { Problem } from "../../system/problem.js";
import { normaliseNewlines } from "../../text/decode.js";
import { firstCharacters, lastLines, oneLine, plural, printable } from "../../text/format.js";
import { fenced } from "../../text/markdown.js";
import { readTally, tallied } from "../tally.js";
import type { OpenView } from "../view.js";
import type { Finding, Visit } from "./finding.js";
import { beginRound, finishRound } from "./round.js";

const MOST_LOGS = 6;

/** Attempts are counted for the pull request as a whole, so CI that turns green and red again gets no more. */
export async function fixCi(claim: Claim, view: OpenView, visit: Visit, failed: readonly CiCheck[]): Promise<Finding> {
  const { folder, host } = claim;
  const { number, headRefOid, url } = view.pullRequest;
  const made = readTally(folder, number).ciFixes ?? 0;
  const names = oneLine(printable(failed.map(({ name }) => name).join(", ")), 2000);
  if (made >= host.settings.maxFixAttempts) {
    throw new Problem("pause", `CI is red after ${plural(made, "fix attempt")}`, {
      detail: `${names}\n${url}/checks`,
      remedy: "Mend it on the branch, or go on to allow as many attempts again.",
      files: tallied(folder, number, { ciFixes: 0 }),
    });
  }

  const { job, done } = await beginRound(claim, view, "ci");
  const evidence = [`These checks failed at ${headRefOid.slice(0, 7)}: ${names}`];
  for (const check of failed.slice(0, MOST_LOGS)) evidence.push(await describe(view, check));
  await work(job, fixAssignment("CI failed", evidence.join("\n\n")), ({ message }) => {
    const earlier = folder.text(FILE.ciFixes)?.trimEnd() ?? "# Attempts at red CI";
    const entry = `## At ${headRefOid.slice(0, 7)}\n\nFailed: ${names}\n\n${printable(firstCharacters(message, 4000))}`;
    folder.accept({
      [FILE.ciFixes]: `${earlier}\n\n${entry}\n`,
      ...tallied(folder, number, { ciFixes: made + 1 }),
      ...done(),
    });
  });
  await visit.flush();
  return finishRound(claim, view, job);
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
  return `${oneLine(printable(name), 200)}:\n${fenced(text)}`;
}
