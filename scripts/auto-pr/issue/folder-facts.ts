import { progressOf } from "../artifacts/checklist.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { filesThatCount } from "../artifacts/notes.js";
import { readRuns } from "../artifacts/spending.js";
import type { Stage } from "../pipeline/step.js";
import { readRecord } from "../work/pull-request/record.js";
import { did, type Facts } from "./facts.js";

const STAND_IN = `This file was missing when auto-pr took the work over. ${FILE.checklist} was already under way.\n`;

/** What the folder alone says. It takes an issue with no pull request to be open and labelled. */
export function folderFacts(folder: Folder, steps: readonly Stage[], given: Partial<Facts> = {}): Facts {
  const { done = [], trigger } = given;
  const files = filesThatCount(folder);
  if (!did({ done }, "begin") && trigger !== "changed") for (const gap of gapsIn(folder, files)) files.add(gap);
  const record = readRecord(folder);
  const pullRequest: Facts["pullRequest"] = record && { ...record, state: record.isMerged ? "MERGED" : "OPEN" };
  const issue = { isOpen: true, isLabelled: !record };
  return { trigger: record ? "changed" : "labelled", done, steps, record, issue, pullRequest, ...given, files };
}

/**
 * The early files that a folder of the earlier script lacks, though its checklist is being worked through. To a folder
 * of this tool's, a missing file means "do that step again"; to such a one, it means nothing.
 */
function gapsIn(folder: Folder, present = folder.names()): string[] {
  const missing = [FILE.issue, FILE.research, FILE.plan].filter((name) => !present.has(name));
  const checklist = missing.length > 0 && present.has(FILE.checklist) ? folder.read(FILE.checklist) : undefined;
  if (!checklist || checklist.facts.agent || readRuns(folder.path).length > 0) return [];
  return progressOf(checklist.body).done > 0 ? missing : [];
}

export function fillGaps(folder: Folder, issueText: () => string): void {
  const gaps = gapsIn(folder);
  if (gaps.length === 0) return;
  folder.accept(Object.fromEntries(gaps.map((name) => [name, name === FILE.issue ? issueText() : STAND_IN])));
}
