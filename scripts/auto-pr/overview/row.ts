import type { Progress } from "../artifacts/checklist.js";
import type { Facts } from "../issue/facts.js";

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
