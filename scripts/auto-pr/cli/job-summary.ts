// The page that GitHub Actions shows for a job. Each part is added as it happens, since the job may be killed.
import { appendFileSync } from "node:fs";
import type { Event } from "../pipeline/events.js";
import { type Report, reportLines, wordFor } from "../pipeline/report.js";
import { defuseCode, defuseMarkdown } from "../text/defuse.js";
import { firstCharacters, oneLine, printable, spent } from "../text/format.js";
import { codeSpan, fenced } from "../text/markdown.js";

/** GitHub drops a summary of more than 1 MiB. */
const LONGEST_DETAILS = 8000;

export function addToJobSummary(event: Event): void {
  const file = process.env.GITHUB_STEP_SUMMARY;
  const parts = file ? partsFor(event) : [];
  if (!file || parts.length === 0) return;
  try {
    appendFileSync(file, `${parts.join("\n\n")}\n\n`);
  } catch {
    // The log says the same, and the work must not end for want of a summary.
  }
}

function partsFor(event: Event): string[] {
  if (event.kind === "warning") return [`**Warning:** ${prose(`${event.id ?? ""} ${event.text}`)}`];
  if (event.kind === "summary") return event.reports.length === 0 ? ["Nothing to do."] : [];
  if (event.kind !== "report") return [];
  const { report } = event;
  const details = defuseCode(printable(reportLines(forReader(report)).slice(1).join("\n")));
  return [
    `### ${report.id ? codeSpan(report.id) : "auto-pr"} ${wordFor(report.state)}`,
    prose(report.message),
    ...(details ? [fenced(firstCharacters(details, LONGEST_DETAILS))] : []),
    ...(report.costUsd === undefined ? [] : [`Cost of this job's agent runs: ${spent(report)}`]),
  ];
}

/** Whoever reads this has no terminal on the runner, and its files are gone. */
function forReader(report: Report): Report {
  const { state, goOn } = report;
  if (!goOn?.includes(" --issue ") || !report.id?.includes("#")) return report;
  const isPaused = state === "pause" || state === "waiting";
  const how = isPaused ? "reply /auto-pr continue on the issue, or " : "";
  return { ...report, work: undefined, goOn: `${how}in a clone, run: ${goOn}` };
}

function prose(text: string): string {
  return defuseMarkdown(oneLine(printable(text), 1000));
}
