import type { CiCheck } from "../github/checks.js";
import type { StepContext } from "../pipeline/step.js";
import type { OpenView, View } from "../work/view.js";
export type FollowUpContext = StepContext<PullRequestSource>;

/** What a step of an open pull request works from. */
export interface PullRequestSource {
  view: OpenView;
  /** Of its newest commit. */
  checks: readonly CiCheck[];
  /** Reads GitHub again, and obeys any new command. */
  reread(): Promise<View>;
  /** Asks `decide` again. Undefined if the step is still what is due, or would be with `supposing`. */
  whyNotDue(supposing?: { changesTests: boolean }): Promise<string | undefined>;
  /** Brings the status comment, and so the counts in it, up to date. */
  showStatus(): Promise<void>;
}
