// What `decide` would answer, one action after another, if each went well. For those who only look: `--dry-run`,
// `due`, `status` and the dashboard.
import { FILE } from "../artifacts/names.js";
import type { Settings } from "../config/schema.js";
import { nextStep } from "../pipeline/step.js";
import { isBeyondUntil } from "../pipeline/steps/order.js";
import { decide } from "./decide.js";
import type { Action, Facts } from "./facts.js";

export function* forecast(start: Facts, settings: Settings): Generator<Action, undefined> {
  for (let facts: Facts | undefined = start; facts; ) {
    const action = decide(facts, settings);
    yield action;
    facts = after({ ...facts, done: [...facts.done, action] }, action);
  }
}

/** Undefined if the work would end there, or what comes next cannot be known. */
function after(facts: Facts, action: Action): Facts | undefined {
  const { steps, pullRequest } = facts;
  const changed = (gone: readonly string[], added: readonly string[] = []): Facts => ({
    ...facts,
    files: new Set([...[...facts.files].filter((name) => !gone.includes(name)), ...added]),
  });
  switch (action.kind) {
    case "start-again": {
      const left = changed(pullRequest?.state === "MERGED" ? [...facts.files] : [FILE.pullRequest]);
      return { ...left, record: undefined, pullRequest: undefined };
    }
    case "restore":
      if (pullRequest?.state !== "OPEN") return facts;
      return { ...facts, record: { ...pullRequest, commit: pullRequest.head ?? "", reasons: [], isMerged: false } };
    case "hear":
      return {
        ...changed([], facts.files.has(FILE.plan) ? [FILE.annotations] : []),
        issue: { ...facts.issue, hasAdditions: false },
      };
    case "obey":
      return { ...facts, issue: { ...facts.issue, hasCommands: false } };
    case "remove":
      return changed([action.file]);
    case "lift-pause":
    case "begin":
      return changed([FILE.paused]);
    case "run-step": {
      const { name, leaves } = action.step;
      const later = steps.slice(steps.indexOf(action.step) + 1).flatMap((step) => step.leaves);
      const written = name === "quick-plan" ? [FILE.research, FILE.plan, FILE.checklist] : leaves;
      const next = changed(name === "plan-annotations" ? [...later, FILE.annotations] : later, written);
      return isBeyondUntil(facts, nextStep(steps, next.files)) ? undefined : next;
    }
    case "wait":
      return facts.trigger === "named" ? facts : undefined;
    default:
      return undefined;
  }
}
