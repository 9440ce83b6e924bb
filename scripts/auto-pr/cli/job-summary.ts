// The page that GitHub Actions shows for a job. Each part is added as it happens, since the job may be killed.
import { appendFileSync } from "node:fs";
import { leniently } from "../system/lenient.js";
import { defuseCode, defuseMarkdown } from "../text/defuse.js";
import { firstCharacters, printable, printableLine, spent } from "../text/format.js";
import { codeSpan, fenced } from "../text/markdown.js";
import { type Event, type Outcome, outcomeLines, STATE_WORDS } from "../work/outcome.js";

/** GitHub drops a summary of more than 1 MiB. */
const LONGEST_DETAILS = 8000;

export function addToJobSummary(event: Event): void {
  const file = process.env.GITHUB_STEP_SUMMARY;
  const parts = file ? partsFor(event) : [];
  if (!file || parts.length === 0) return;
  // The log says the same, and the work must not end for want of a summary.
  leniently(() => appendFileSync(file, `${parts.join("\n\n")}\n\n`));
}

function partsFor(event: Event): string[] {
  if (event.kind === "warning") return [`**Warning:** ${prose(`${event.id ?? ""} ${event.text}`)}`];
  if (event.kind === "summary") return event.outcomes.length === 0 ? ["Nothing to do."] : [];
  if (event.kind !== "outcome") return [];
  const { outcome } = event;
  const details = defuseCode(printable(outcomeLines(forReader(outcome)).slice(1).join("\n")));
  return [
    `### ${outcome.id ? codeSpan(outcome.id) : "auto-pr"} ${STATE_WORDS[outcome.state]}`,
    prose(outcome.message),
    ...(details ? [fenced(firstCharacters(details, LONGEST_DETAILS))] : []),
    ...(outcome.costUsd === undefined ? [] : [`Cost of this job's agent runs: ${spent(outcome)}`]),
  ];
}

/** Whoever reads this has no terminal on the runner, and its files are gone. */
function forReader(outcome: Outcome): Outcome {
  const { state, goOn } = outcome;
  if (!goOn?.includes(" --issue ") || !outcome.id?.includes("#")) return outcome;
  const isPaused = state === "pause" || state === "waiting";
  const how = isPaused ? "reply /auto-pr continue on the issue, or " : "";
  return { ...outcome, work: undefined, goOn: `${how}in a clone, run: ${goOn}` };
}

function prose(text: string): string {
  return defuseMarkdown(printableLine(text, 1000));
}
