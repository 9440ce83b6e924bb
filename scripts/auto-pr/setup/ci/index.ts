import { posix } from "node:path";
import { isCovered, workOf } from "../../config/commands/coverage.js";
import { detect } from "../../config/detect.js";
import type { Tree } from "../../config/tree.js";
import { printableLine } from "../../text/format.js";
import { checksOf } from "./steps.js";
import { pullRequestSteps } from "./workflows.js";

/** What the pull-request workflows check and the check leaves out. */
export interface Comparison {
  /** Plain commands, ready to paste into `check`. */
  proposed: string[];
  /** Lines that name what cannot be taken, and why. */
  others: string[];
}

/** What detection and CI have, and `check` lacks. */
export function gapsOf(top: Tree, check: readonly string[]): Comparison {
  const detected = detect(top).check.filter((part) => !isCovered(top, part, check));
  const { proposed, others } = compare(top, [...check, ...detected]);
  return { proposed: [...detected, ...proposed], others };
}

export function compare(top: Tree, check: readonly string[]): Comparison {
  const { steps, broken } = pullRequestSteps(top);
  const checks = steps.flatMap((step) => checksOf(top, step).map((each) => ({ ...each, file: step.file })));
  const proposed: string[] = [];
  const isLacking = (command: string): boolean => !isCovered(top, command, [...check, ...proposed]);
  for (const { command, obstacle } of checks) if (command && !obstacle && isLacking(command)) proposed.push(command);
  const tools = check.flatMap((part) => workOf(top, part)).map(({ text }) => `/${text.split(" ")[0]}-action`);
  const left = checks.filter(({ name, command, obstacle }) =>
    command ? obstacle && isLacking(command) : !tools.some((tool) => name.endsWith(tool)),
  );
  // One line for each reason in a workflow.
  const lines = left.map(({ file, obstacle }) => {
    const alike = new Set(
      left.filter((each) => each.file === file && each.obstacle === obstacle).map(({ name }) => name),
    );
    const names = [...alike].slice(0, 3).map((name) => `\`${printableLine(name, 60)}\``);
    return `${posix.basename(file)}: ${names.join(", ")}${alike.size > 3 ? ` and ${alike.size - 3} more` : ""} (${obstacle})`;
  });
  const others = [...broken.map((file) => `${posix.basename(file)} could not be read as a workflow`), ...lines];
  return { proposed, others: [...new Set(others.map((line) => printableLine(line, 300)))] };
}
