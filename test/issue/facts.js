// Facts for tests of `decide`, each a small change to a usual case.
import { settingsSchema } from "../../scripts/auto-pr/config/schema.ts";
import { stagesFor } from "../../scripts/auto-pr/pipeline/steps/order.ts";
import { Problem } from "../../scripts/auto-pr/system/problem.ts";

export const ISSUE = "initial-ramblings.md";
export const PLANNED = [ISSUE, "research.md", "plan.md"];
export const FINISHED = [...PLANNED, "plan-implementation.md", "completed-summary.md", "review.md", "pull-request.md"];
export const SPENT = new Problem("postponed", "the day's budget is spent");

export const settingsOf = (given = {}) => settingsSchema.parse(given);
export const checks = (...states) => states.map((state) => ({ name: state, state }));

const steps = stagesFor({ host: { flags: {}, settings: settingsOf(), templates: {} } }, "issue");

/** A new, labelled issue. */
export function labelled({ files = [], issue, ...more } = {}) {
  const usual = { trigger: "labelled", done: [], steps };
  return { ...usual, files: new Set(files), issue: { isOpen: true, isLabelled: true, ...issue }, ...more };
}

/** One whose pull request is open, green and not reviewed. */
export function published({ pr, issue, ...more } = {}) {
  const usual = { state: "OPEN", number: 7, url: "u", head: "abc", base: "main", mergeState: "CLEAN" };
  return labelled({
    trigger: "changed",
    files: FINISHED,
    issue: { isLabelled: false, ...issue },
    record: { number: 7, commit: "abc" },
    pullRequest: { ...usual, checks: checks("passed"), ...pr },
    ...more,
  });
}

/** An action in a few words. */
export function brief({ kind, step, file, count, outcome, reason, on }) {
  return [kind, step?.name ?? step ?? file ?? count ?? outcome?.message ?? (reason || on)].filter(Boolean).join(": ");
}
