import { isUtf8 } from "node:buffer";
import { readFileSync, realpathSync } from "node:fs";
import { basename, relative } from "node:path";
import type { RepoEntry } from "../config/schema.js";
import { areOpen } from "../github/dependencies.js";
import { issueId } from "../github/issues.js";
import { labelName } from "../github/labels.js";
import { sameName } from "../github/pages.js";
import { createIssues } from "../intake/create.js";
import { issuesFromPlan } from "../intake/from-plan.js";
import { runLocally } from "../intake/local.js";
import {
  type InputFile,
  inDependencyOrder,
  inputProblem,
  type NewIssue,
  requireFit,
  type Target,
} from "../intake/new-issue.js";
import { findTyped, isWithin, readTextFile } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { commandLine } from "../text/format.js";
import type { Host } from "../work/job.js";
import { type Call, chosenEntries, connect, type Options, openHost, verifyTools } from "./context.js";

export async function run(call: Call): Promise<number> {
  const { local, template, limit, until, repo, labels = [], agent, model, quick } = call.options;
  const subject = checkOptions(call.options);
  const host = await openHost(call);
  const file = readInput(host, subject);
  const { proposed: all, warnings } = template
    ? (await import("../intake/from-rows.js")).issuesFromRows(file, readInput(host, template))
    : issuesFromPlan(file, labelName(host.settings.triggerLabel, "approval"));
  for (const text of warnings) host.emit({ kind: "warning", text });
  if (all.length === 0) {
    call.print(`Nothing to import: every task in ${subject} is ticked.`);
    return 0;
  }
  if (!local) requireFit(all, subject);
  // The first few, not the next few, so that the same command twice does no more than once.
  const proposed = inDependencyOrder(all).slice(0, limit);
  if (proposed.length < all.length) call.print(`The first ${proposed.length} of ${all.length}:`);
  if (local) {
    // Without `--until`, which has been reached; with `--limit`, or going on would start all the rest.
    const resume = commandLine(["import", subject], { template, limit, agent, model, quick, local, yes: true });
    return runLocally(call, host, { file, proposed, until, resume, verify: () => verifyTools(host) });
  }

  const github = await connect(host);
  const target = { host, github, repo: (chosenEntries(github, repo)[0] as RepoEntry).repo };
  await requireIssues(target, all, subject);
  const labelled = proposed.map((item) => {
    const names = [host.settings.triggerLabel, ...item.labels, ...labels];
    return { ...item, labels: names.filter((name, i) => names.findIndex((each) => sameName(each, name)) === i) };
  });
  return createIssues(call, target, labelled);
}

/** A number that is not yet taken would be waited on for ever, or go to one of the issues about to be created. */
async function requireIssues({ github, repo }: Target, proposed: readonly NewIssue[], file: string): Promise<void> {
  const wanted = proposed.flatMap(({ origin, dependsOnIssues = [] }) =>
    dependsOnIssues.map((number) => ({ origin, number })),
  );
  const refs = [...new Set(wanted.map(({ number }) => number))].map((number) => ({ repo, number }));
  const found = await areOpen(github.client, refs);
  const mistakes = wanted
    .filter(({ number }) => found.get(issueId({ repo, number })) === undefined)
    .map(({ origin, number }) => `${origin}: ${repo} has no issue #${number}`);
  if (mistakes.length > 0)
    throw inputProblem(file, mistakes, "Correct the number. To depend on a task, give it an id.");
}

/** Returns the path of the file to import. */
function checkOptions(options: Options): string {
  const { subject, template, local, labels, repo, until, quick, agent, model } = options;
  if (!subject)
    throw usageProblem("import needs a file", "Use `import plan.md`, or `import rows.csv --template task.md`.");
  const unused = local ? { label: labels?.length, repo } : { until, quick, agent, model };
  const [flag] = Object.entries(unused).find(([, value]) => value) ?? [];
  if (flag && local) throw usageProblem(`--${flag} does not go with --local, which uses no GitHub`, "Leave one out.");
  if (flag)
    throw usageProblem(`--${flag} needs --local, since import alone runs no agent`, "Add that, or leave it out.");
  if (/\.(xls[xmb]?|ods|numbers)$/i.test(subject)) {
    throw usageProblem(`${subject} is a workbook`, "Save the sheet as CSV, and import that.");
  }
  if (template && /\.(md|markdown)$/i.test(subject)) {
    throw usageProblem("--template goes with a table, not with a checklist", "Leave it out, or give a CSV file.");
  }
  if (!template && /\.[ct]sv$/i.test(subject)) {
    throw usageProblem(
      `${subject} needs a template`,
      "Add --template task.md: a heading for the title, then the text, with {column} where a cell belongs.",
    );
  }
  return subject;
}

function readInput({ clone, emit }: Host, typed: string): InputFile {
  const path = findTyped(typed);
  if (!path) throw usageProblem(`there is no file ${typed}`, "Correct the path.");
  const text = readTextFile(path, "usage") ?? "";
  if (!text.trim()) throw usageProblem(`${typed} is empty`, "Check that it was saved.");
  const bytes = readFileSync(path);
  // A file does not say which code page it is in. UTF-16 has zero bytes, and is no guess.
  if (!isUtf8(bytes) && !bytes.includes(0)) {
    emit({ kind: "warning", text: `${typed} is read as Windows-1252; if letters look wrong, save it as UTF-8` });
  }
  const real = realpathSync(path);
  // The name is published, and must be the same on a colleague's machine.
  return { text, typed, name: isWithin(real, clone.root) ? relative(clone.root, real) : basename(real) };
}
