import { folderOf } from "../pipeline/claim.js";
import { branchName, type Host, type Issue } from "../pipeline/job.js";
import { nextStep } from "../pipeline/step.js";
import { ISSUE_STEPS, LAST_STEP, STEP_NAMES, TASK_STEPS } from "../pipeline/steps/index.js";

/** For `--dry-run`: the steps that would run, going by the issue's folder as it is now. */
export function forecast(host: Host, issue: Issue, until?: string): string {
  const steps = issue.entry ? ISSUE_STEPS : TASK_STEPS;
  const present = folderOf(host, issue).names();
  const first = nextStep(steps, present);
  const due = (first ? steps.slice(steps.indexOf(first)) : [])
    .filter((step) => step.leaves.length > 0 || step.isDue(present))
    .map((step) => step.name);
  const last = STEP_NAMES.indexOf(until === "plan" ? "plan-annotations" : (until ?? LAST_STEP));
  const names = [...due, ...(issue.entry ? [LAST_STEP] : [])].filter((name) => STEP_NAMES.indexOf(name) <= last);
  return names.length > 0 ? `would run ${names.join(", ")} on ${branchName(issue)}` : "no step is due";
}
