import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { type Verdict, verdictOf } from "../artifacts/verdict.js";
import { Problem } from "../system/problem.js";
import { defuseCode } from "../text/defuse.js";
import { plural } from "../text/format.js";
import { codeSpan } from "../text/markdown.js";
import type { Check } from "./check.js";

/** Why the work is not ready to merge, each as a sentence. */
export function shortcomings(check: Check | undefined, verdict: Verdict | undefined): string[] {
  const reasons = verdict === "FAIL" ? ["The review's verdict is FAIL."] : [];
  if (!check || check.passed) return reasons;
  const attempts = check.fixAttempts > 0 ? ` after ${plural(check.fixAttempts, "fix attempt")}` : "";
  const failed = check.parts.filter(({ passed }) => !passed);
  const base = failed.flatMap(({ command, basePassed }) => {
    if (basePassed === undefined) return [];
    const name = check.parts.length > 1 ? codeSpan(defuseCode(command)) : "It";
    return [` ${name} ${basePassed ? "passes on the base branch" : "fails on the base branch too"}.`];
  });
  if (check.basePassed === "unknown") base.push(" It could not be run on the base branch.");
  return [`The check fails${attempts}.${base.join("")}`, ...reasons];
}

/** A review that a person edited, or that the earlier script left, may have no verdict. That is not a pass. */
export function requireVerdict(folder: Folder): Verdict {
  const review = folder.read(FILE.review);
  const verdict = review && verdictOf(review);
  if (verdict) return verdict;
  throw new Problem("pause", `${FILE.review} has no verdict`, {
    remedy: "Add a line such as `## Verdict: PASS`, or delete the file to have the review done again.",
  });
}
