import { realpathSync } from "node:fs";
import { relative } from "node:path";
import { type Task, taskIssue, workOnTask } from "../issue/task.js";
import { findTyped, readTextFile } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { conclude } from "../work/outcome.js";
import { type Call, openHost, verifyTools } from "./context.js";
import { forecastTask } from "./forecast.js";

export async function run(call: Call): Promise<number> {
  const { until, dryRun } = call.options;
  const host = await openHost(call);
  const task = readTask(host.clone.root, call.options.task as string);
  if (dryRun) {
    const issue = taskIssue(host, task);
    call.print(`${issue.id}: ${forecastTask(host, issue, until)}`);
    return 0;
  }
  await verifyTools(host);
  return conclude(host, await workOnTask(host, task, until));
}

/** What was typed, or the text of the file that it names. */
export function readTask(root: string, typed: string): Task {
  const path = findTyped(typed);
  if (!path) {
    // Paying for a whole pipeline on the text "notes/tsak.md" helps nobody.
    if (/^\S+\.(md|markdown|txt)$/i.test(typed)) throw usageProblem(`there is no file ${typed}`, "Correct the path.");
    return { text: typed };
  }
  const text = readTextFile(path, "usage") ?? "";
  if (!text.trim()) throw usageProblem(`${typed} is empty`, "Describe the task in it.");
  return { text, file: { name: relative(root, realpathSync(path)), typed } };
}
