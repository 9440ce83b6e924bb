import { FILE } from "../artifacts/names.js";
import { folderOf } from "../pipeline/claim.js";
import { gapsIn } from "../pipeline/gaps.js";
import { branchName, type Host, type Issue } from "../pipeline/job.js";
import { isBeyondUntil } from "../pipeline/runner.js";
import { nextStep } from "../pipeline/step.js";
import { LAST_STEP, stepsFor } from "../pipeline/steps/index.js";

/** For `--dry-run`: the steps that would run, going by the issue's folder as it is now. */
export function forecast(host: Host, issue: Issue, until?: string, labels: readonly { name: string }[] = []): string {
  const steps = stepsFor({ host, labels: labels.map(({ name }) => name) }, issue.entry ? "issue" : "task");
  const folder = folderOf(host, issue);
  const present = new Set([...folder.names(), ...gapsIn(folder)]);
  const names: string[] = [];
  for (
    let step = nextStep(steps, present);
    step && !isBeyondUntil({ steps, until }, step);
    step = nextStep(steps, present)
  ) {
    names.push(step.name);
    for (const later of steps.slice(steps.indexOf(step) + 1)) for (const name of later.leaves) present.delete(name);
    for (const name of step.name === "quick-plan" ? [FILE.research, FILE.plan, FILE.checklist] : step.leaves)
      present.add(name);
    if (step.name === "plan-annotations") present.delete(FILE.annotations);
  }
  if (issue.entry && (until ?? LAST_STEP) === LAST_STEP) names.push(LAST_STEP);
  return names.length > 0 ? `would run ${names.join(", ")} on ${branchName(issue)}` : "no step is due";
}
