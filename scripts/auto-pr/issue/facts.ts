// All that `decide` goes by, as plain values.

import { FILE } from "../artifacts/names.js";
import type { FollowUp } from "../follow-up/index.js";
import type { Updater } from "../follow-up/update.js";
import type { Ci } from "../github/checks.js";
import type { Stage } from "../pipeline/step.js";
import type { Problem } from "../system/problem.js";
import type { Outcome } from "../work/outcome.js";
import type { Counts, PullRequestRecord } from "../work/pull-request/record.js";

export interface Facts {
  /** Why it is looked at: the operator named it, which approves and resumes it; it has the label; or it has changed. */
  trigger: "named" | "labelled" | "changed";
  /** The step after which the operator wants a pause. */
  until?: string;
  /** What has been done since the issue was claimed. */
  done: readonly Action[];
  steps: readonly Stage[];
  /** The names of the files in its folder. */
  files: Set<string>;
  /** What `pull-request.md` says. */
  record?: PullRequestRecord;
  /** Set while the day's budget is spent. */
  overBudget?: Problem;
  /** Another pull request is about to merge, after which this one would be stale again. */
  isMergeNear?: boolean;
  /** `paused.md` is there for red CI, and for nothing else. */
  isPausedForCi?: boolean;
  issue: IssueFacts;
  /** The branch's open one, else its newest. */
  pullRequest?: PullRequestFacts;
}

export interface IssueFacts {
  isOpen: boolean;
  isLabelled: boolean;
  /** Why its label does not count. */
  distrust?: string;
  /** `/auto-pr` comments that have yet to be obeyed. */
  hasCommands?: boolean;
  hasStatusComment?: boolean;
  /** A trusted person has edited it or commented, and the folder does not have that. */
  hasAdditions?: boolean;
}

export interface PullRequestFacts extends Partial<Ci> {
  state: "OPEN" | "CLOSED" | "MERGED";
  number: number;
  url: string;
  head?: string;
  /** The branch has moved on, so `head` and all that GitHub says about it are out of date. */
  isHeadLagging?: boolean;
  /** The time that GitHub has to show the push, from `counts.lag`, is over. */
  isLagLate?: boolean;
  base?: string;
  /** It began on another. */
  hasNewBase?: boolean;
  /** Neither it nor the issue has the label. */
  isHandsOff?: boolean;
  /** The issue has been labelled again since it ended. */
  isRelabelled?: boolean;
  /** It has ended, and the folder has been readied for the next. */
  isLeftBehind?: boolean;
  isDraft?: boolean;
  /** Its description says that the check or the review failed. */
  saysNotReady?: boolean;
  /** Its description says that the check fails on the base too. This is the base's newest commit. */
  redBase?: string;
  /** Its description says that it changes what the tests ask for. */
  changesTests?: boolean;
  /** Its description has evidence for another commit, and does not say so. */
  isEvidenceOutdated?: boolean;
  /** It conflicts with its base, or is behind one that wants it current. */
  isStale?: boolean;
  /** GitHub works out conflicts in the background, and has yet to. */
  isUnsettled?: boolean;
  /** GitHub's `mergeStateStatus`. */
  mergeState?: string;
  hasMergeQueue?: boolean;
  isInMergeQueue?: boolean;
  /** It was pushed to within the hour, so CI is worth looking at more often than the loop's interval. */
  isFresh?: boolean;
  /** Set if CI is red on a commit that a `fix` run has left as it was. `isNews` if that run saw another failure. */
  unrelated?: { isNews: boolean; answer: string };
  /** The time that GitHub has to show the jobs that it was asked to run again is over. */
  isRerunLate?: boolean;
  /** Who has written the comments that have no answer. */
  commentsFrom?: "people" | "bots";
  /** One of them is a person's, and in no thread or review. */
  hasPlainComment?: boolean;
  /** It would close an issue that has been given more parts since. */
  closesTooMuch?: boolean;
  hasUnresolvedThread?: boolean;
  /** What trusted reviewers and the base's rules say. An approval is of the newest commit. */
  review?: "changes-requested" | "required" | "approved";
  /** Whether only bots have approved. */
  isApprovedByBots?: boolean;
  /** It or the issue has, or once had, the label that asks for an approval. */
  needsApproval?: boolean;
  /** The step whose run has finished, and whose work has yet to be pushed. */
  unpushed?: Updater;
  counts?: Counts;
}

/** What `decide` answers, and `act` does. */
export type Action =
  /** Leave it untouched, with no status comment either. */
  | { kind: "refuse"; reason: string; isUntrusted?: boolean }
  /** Stop watching it. */
  | { kind: "forget"; reason: string }
  /** After its pull request has ended: remove what is left, or make way for another. */
  | { kind: "tidy-up" | "start-again" }
  /** Take in what another clone has done, what people have added to the issue, or their commands. */
  | { kind: "restore" | "hear" | "obey" }
  | { kind: "remove"; file: string }
  /** End a pause for red CI, which is green now. */
  | { kind: "lift-pause"; counts: Counts }
  /** Open the worktree for the pipeline; close it and move the label. */
  | { kind: "begin" | "finish" }
  | { kind: "run-step"; step: Stage }
  | { kind: "pause-after"; step: string }
  | { kind: "follow-up"; step: FollowUp; isMergeNear?: boolean }
  | { kind: "drop-merge-request"; commit: string }
  /** Start the clock on a head that lags. */
  | { kind: "note-lag"; reason: string }
  /** Pause, and let `count` start again once a person goes on. */
  | { kind: "give-up"; count: keyof Counts; message: string; detail?: string; remedy: string }
  | {
      kind: "wait";
      on: "pause" | "label" | "pull-request";
      reason: string;
      lookAgain?: Outcome["lookAgain"];
      isMergeNear?: boolean;
    }
  | { kind: "stop"; outcome: Outcome };

export function hasWork(files: ReadonlySet<string>): boolean {
  return files.has(FILE.issue) || files.has(FILE.pullRequest);
}

export function didFollowUp({ done }: Pick<Facts, "done">, step: FollowUp): boolean {
  return done.some((action) => action.kind === "follow-up" && action.step === step);
}

export function did({ done }: Pick<Facts, "done">, kind: Action["kind"]): boolean {
  return done.some((action) => action.kind === kind);
}
