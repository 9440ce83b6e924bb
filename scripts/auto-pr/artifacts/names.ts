/** Committed to the branch, in reading order. */
export const SHARED = {
  issue: "initial-ramblings.md",
  research: "research.md",
  reproduction: "before-and-after.md",
  answered: "questions-answered.md",
  plan: "plan.md",
  planReview: "plan-review.md",
  addressed: "plan-annotations-addressed.md",
  checklist: "plan-implementation.md",
  summary: "completed-summary.md",
  review: "review.md",
  refresh: "refresh-summary.md",
  feedback: "feedback.md",
  ciFixes: "ci-fixes.md",
} as const;

/** Never committed. */
export const LOCAL = {
  annotations: "plan-annotations.md",
  notes: "implementation-notes.md",
  committedChecklist: "checklist-at-last-commit.md",
  check: "check.md",
  failedReview: "failed-review.md",
  inspection: "inspection.md",
  pullRequest: "pull-request.md",
  paused: "paused.md",
  earlierRounds: "earlier-rounds.md",
  questions: "questions.md",
  answers: "answers.md",
  planRounds: "plan-review-rounds.md",
  /** Only the first release wrote it. */
  proof: "test-proof.md",
  redBase: "red-on-base.md",
  notReproduced: "not-reproduced.md",
  leftOut: "artifacts-left-out.md",
  feedbackAnswers: "feedback-answers.md",
  commands: "commands.md",
  goOn: "go-on.md",
  counts: "follow-up.md",
  unpushed: "round.md",
  related: "related.md",
  branch: "branch.md",
  outsideReview: "pr-review.md",
} as const;

export const FILE = { ...SHARED, ...LOCAL } as const;

export const ARTIFACTS_DIRECTORY = ".auto-pr";
