// What an issue's page shows.
import { FILE, SHARED } from "../artifacts/names.js";
import { readRuns, type Totals, totalOf } from "../artifacts/spending.js";
import type { Row } from "../overview/row.js";
import { listTranscripts, readFrom } from "../overview/transcripts.js";
import { Problem } from "../system/problem.js";
import { duration, spent } from "../text/format.js";
import { paragraphs } from "../text/markdown.js";
import { readCheck } from "../work/evidence/record.js";
import { type Host, resumeFlags } from "../work/job.js";
import type { Confined } from "./confine.js";
import { HttpError } from "./guards.js";
import { type Piece, renderMarkdown } from "./markdown.js";
import { type Pause, readPause, recordedCommand } from "./pause.js";

export interface IssuePage {
  row: Row;
  /** In reading order. `isMain` is false for the tool's bookkeeping. */
  files: { name: string; version?: string; isMain: boolean }[];
  pause: Pause | null;
  /** The rendered files that are shown beside the others, where they exist. */
  notes?: Piece[];
  questions?: Piece[];
  answers?: Piece[];
  /** Whether a person has asked for work that nothing has started on. */
  isAsked: boolean;
  /** Whether the agent is working notes into the plan at this moment. */
  isRevising: boolean;
  isTask: boolean;
  /** What goes on with it in a terminal. A task's is known only from its pause. */
  command?: string;
  logs: { name: string; step?: string; startedAt?: string; outcome?: string }[];
  steps: Spending[];
  total: Spending;
}

export interface Spending extends Totals {
  step: string;
  time: string;
  cost: string;
}

const MAIN: readonly string[] = Object.values(SHARED).flatMap((name) =>
  name === FILE.review ? [FILE.check, name] : name,
);
const NOT_OURS = "**auto-pr did not write this here, or it has been edited since. It is not evidence.**";
const BOOKKEEPING: readonly string[] = Object.values(FILE).filter((name) => !MAIN.includes(name));

export function issuePage(host: Host, row: Row, folder: Confined): IssuePage {
  const names = folder.names();
  const rank = (name: string): number => (MAIN.includes(name) ? MAIN.indexOf(name) : MAIN.length);
  const isMain = (name: string): boolean => !BOOKKEEPING.includes(name) && !name.startsWith("prompt-");
  const runs = folder.holds("logs/runs.jsonl") ? readRuns(folder.path).filter((run) => run.step) : [];
  const spending = (step: string, totals: Totals): Spending => ({
    ...totals,
    step,
    time: duration(totals.durationMs),
    cost: spent(totals),
  });
  const newest = runs.at(-1);
  const notes = rendered(folder, FILE.annotations);
  const isTask = typeof row.issue === "string";
  const resume = resumeFlags(host.settings.repos, { repo: row.repo, number: Number(row.issue) });
  return {
    row,
    files: [...names]
      .sort((a, b) => rank(a) - rank(b) || a.localeCompare(b))
      .map((name) => ({ name, version: folder.version(name), isMain: isMain(name) })),
    pause: readPause(folder),
    notes,
    questions: rendered(folder, FILE.questions),
    answers: rendered(folder, FILE.answers),
    isAsked:
      !names.has(FILE.paused) &&
      row.state !== "working" &&
      row.nextStep !== null &&
      (names.has(FILE.goOn) || notes !== undefined),
    isRevising: row.state === "working" && newest?.step === "plan-annotations" && !newest.outcome,
    isTask,
    command: isTask ? recordedCommand(folder) : `${host.invocation} ${resume}`,
    logs: listTranscripts(folder.path)
      .filter(({ name }) => folder.holds(`logs/${name}`))
      .map(({ name }) => ({ name, run: runs.find(({ id }) => `${id}.log` === name) }))
      .map(({ name, run }) => ({ name, step: run?.step, startedAt: run?.startedAt, outcome: run?.outcome })),
    steps: [...new Set(runs.map(({ step }) => step))].map((step) =>
      spending(step, totalOf(runs.filter((run) => run.step === step))),
    ),
    total: spending("Total", totalOf(runs)),
  };
}

export function artifact(
  { clone }: Host,
  folder: Confined,
  name: string,
): { version?: string; facts: string[]; text: Piece[] } {
  if (!folder.names().has(name)) throw new HttpError(404, "This issue has no such file.");
  // The version first: if the file is replaced in between, the page holds a version that approves nothing.
  const version = folder.version(name);
  const { facts = {}, body = "" } = folder.read(name) ?? {};
  const check = name === FILE.check && readCheck(clone.root, folder);
  if (check) return { version, facts: [], text: renderMarkdown(paragraphs(!check.isOurs && NOT_OURS, check.body)) };
  const shown = [facts.agent, facts.model].filter((fact) => typeof fact === "string");
  return { version, facts: shown, text: renderMarkdown(body) };
}

export function logFrom(folder: Confined, name: string, offset: string): { text: string; offset: number } {
  const log = listTranscripts(folder.path).find((each) => each.name === name);
  if (!log || !folder.holds(`logs/${name}`)) throw new HttpError(404, "This issue has no such log.");
  if (!/^\d{1,15}$/.test(offset)) throw new HttpError(400, "The offset must be a whole number.");
  return readFrom(log.path, Number(offset));
}

/** One file that cannot be read must not take the page with it. */
function rendered(folder: Confined, name: string): Piece[] | undefined {
  try {
    const text = folder.text(name);
    return text?.trim() ? renderMarkdown(text) : undefined;
  } catch (error) {
    if (error instanceof Problem) return [`${error.message}. ${error.details.remedy}`];
    throw error;
  }
}
