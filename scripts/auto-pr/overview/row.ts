// An issue's row, with what `decide` says of it.
import type { Progress } from "../artifacts/checklist.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readVerdict } from "../artifacts/verdict.js";
import type { Facts } from "../issue/facts.js";
import { forecast } from "../issue/forecast.js";
import { nextStep } from "../pipeline/step.js";
import { noticeOf } from "../queue/notices.js";
import { printableLine } from "../text/format.js";
import { folderOf, type Host } from "../work/job.js";

export type RowState = "queued" | "blocked" | "working" | "paused" | "pr-open" | "done";

/** One issue, as `status` and the dashboard show it. */
export interface Row {
  /** `acme/app#42`, or `local/<slug>`. */
  id: string;
  /** Its folder below `.auto-pr/`, which need not exist yet. */
  key: string;
  /** `acme/app`, or `local`. */
  repo: string;
  /** The number, or a local task's slug. */
  issue: number | string;
  title: string;
  state: RowState;
  nextStep: string | null;
  tasks: Progress | null;
  costUsd: number;
  /** Its URL. */
  pullRequest: string | null;
  waitsFor: string | null;
  /** Nothing more happens until a person acts. */
  needsPerson: boolean;
  /** With `shared`, the machine that has claimed it. */
  heldBy: string | null;
  /** Its absolute path, while it has one. */
  worktree: string | null;
  /** It has a `go-on.md`, with which the loop takes it up even without its label. */
  isAskedFor?: boolean;
  /** What its folder says, to which GitHub's side is yet to be added. */
  facts?: Facts;
}

export const BLANK = {
  title: "",
  nextStep: null,
  tasks: null,
  costUsd: 0,
  pullRequest: null,
  heldBy: null,
  worktree: null,
};

const STATES: readonly RowState[] = ["paused", "working", "queued", "blocked", "pr-open", "done"];

const CALM = { waitsFor: null, needsPerson: false };

/** Those that need a person first, then by state, repository and number. */
export function inReadingOrder(rows: readonly Row[]): Row[] {
  const compare = (a: string | number, b: string | number): number => Number(a > b) - Number(a < b);
  return rows
    .map(({ facts, ...row }) => row)
    .sort(
      (a, b) =>
        Number(b.needsPerson) - Number(a.needsPerson) ||
        STATES.indexOf(a.state) - STATES.indexOf(b.state) ||
        compare(a.repo, b.repo) ||
        compare(a.issue, b.issue),
    );
}

type Standing = Pick<Row, "state" | "waitsFor" | "needsPerson"> & Partial<Pick<Row, "nextStep" | "pullRequest">>;

/** `goOn` is the command for an issue that the loop will not take. */
export function standingOf(host: Host, row: Pick<Row, "key" | "issue">, facts: Facts, goOn = ""): Standing {
  const isTask = typeof row.issue === "string";
  let rest = { nextStep: nextStep(facts.steps, facts.files)?.name ?? null } as Partial<Standing>;
  for (const action of forecast(facts, host.settings)) {
    if (action.kind === "start-again") rest = { nextStep: null, pullRequest: null };
    if (action.kind === "tidy-up" || action.kind === "forget") {
      const what = facts.pullRequest ? "its pull request" : "it";
      const waitsFor = facts.pullRequest?.state === "MERGED" ? null : `nothing: ${what} was closed`;
      return { state: "done", nextStep: null, waitsFor, needsPerson: false };
    }
    if (action.kind === "wait" && action.on === "pause") {
      const text = folderOf(host, row).text(FILE.paused) ?? "";
      return { ...rest, ...forPerson(/^# \S+ paused: (.+)/m.exec(text)?.[1] ?? `${FILE.paused} is there`) };
    }
    if (action.kind === "wait" && action.on === "label" && rest.nextStep) {
      return { ...rest, ...forPerson(`it has no label; go on with: ${goOn}`) };
    }
    if (action.kind === "run-step") {
      const state = isTask
        ? forPerson("it was stopped; its command goes on from here")
        : { ...CALM, state: "queued" as const };
      return { ...rest, nextStep: action.step.name, ...state };
    }
  }
  return { nextStep: null, ...(isTask ? finishedTask(folderOf(host, row)) : openPullRequest(host, row.key, facts)) };
}

export function workingOn({ steps, files, record }: Facts): Standing {
  return { ...CALM, state: "working", nextStep: (!record?.isMerged && nextStep(steps, files)?.name) || null };
}

export function forPerson(reason: string): Standing {
  return { state: "paused", waitsFor: printableLine(reason, 300), needsPerson: true };
}

function openPullRequest(host: Host, key: string, { record, pullRequest }: Facts): Standing {
  const reasons = record?.reasons.join(" ");
  const draft = reasons ? `it is a draft: ${reasons}` : pullRequest?.isDraft && "it is a draft";
  const waitsFor = printableLine(draft || (noticeOf(host, key) ?? "a review"), 300);
  return { state: "pr-open", waitsFor, needsPerson: Boolean(draft) };
}

function finishedTask(folder: Folder): Standing {
  const verdict = readVerdict(folder);
  if (folder.read(FILE.check)?.facts.passed === false) return forPerson("its check fails");
  if (!verdict || verdict === "FAIL") return forPerson("its review did not pass");
  return { ...CALM, state: "done" };
}
