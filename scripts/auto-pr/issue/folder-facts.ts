import type { Folder } from "../artifacts/folder.js";
import { filesThatCount } from "../artifacts/notes.js";
import { gapsIn } from "../pipeline/gaps.js";
import type { Stage } from "../pipeline/step.js";
import { readRecord } from "../work/pull-request/record.js";
import { type Action, did, type Facts } from "./facts.js";

/** What the folder alone says. It takes an issue with no pull request to be open and labelled. */
export function folderFacts(folder: Folder, steps: readonly Stage[], done: readonly Action[] = []): Facts {
  const files = filesThatCount(folder);
  if (!did({ done }, "begin")) for (const gap of gapsIn(folder, files)) files.add(gap);
  const record = readRecord(folder);
  const pullRequest: Facts["pullRequest"] = record && { ...record, state: record.isMerged ? "MERGED" : "OPEN" };
  const issue = { isOpen: true, isLabelled: !record };
  return { trigger: record ? "changed" : "labelled", done, steps, files, record, issue, pullRequest };
}
