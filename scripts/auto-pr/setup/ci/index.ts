import { posix } from "node:path";
import { isCovered } from "../../config/commands/coverage.js";
import type { Commands } from "../../config/detect.js";
import { type Tree, trackedTree } from "../../config/tree.js";
import type { Clone } from "../../git/clone.js";
import { oneLine, printable } from "../../text/format.js";
import { checksOf } from "./steps.js";
import { pullRequestSteps } from "./workflows.js";

/** What the pull-request workflows check and the check leaves out. */
export interface Comparison {
  /** Plain commands, ready to paste into `check`. */
  proposed: string[];
  /** A line for each that cannot be taken, with the reason. */
  others: string[];
}

export async function compareWithCi(clone: Clone, commands: Commands): Promise<Comparison> {
  return compare(await trackedTree(clone), commands.check);
}

export function compare(top: Tree, check: readonly string[]): Comparison {
  const { steps, broken } = pullRequestSteps(top);
  const checks = steps.flatMap((step) => checksOf(top, step).map((each) => ({ ...each, file: step.file })));
  const proposed: string[] = [];
  const isLacking = (command: string): boolean => !isCovered(top, command, [...check, ...proposed]);
  for (const { command, obstacle } of checks) if (command && !obstacle && isLacking(command)) proposed.push(command);
  const others = [
    ...broken.map((file) => `${posix.basename(file)} could not be read as a workflow`),
    ...checks
      .filter(({ command, obstacle }) => obstacle && (!command || isLacking(command)))
      .map(({ file, name, obstacle }) => `${posix.basename(file)}: \`${oneLine(printable(name), 70)}\` ${obstacle}`),
  ];
  return { proposed, others: [...new Set(others.map((line) => oneLine(printable(line), 160)))] };
}
