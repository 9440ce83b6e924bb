import { realpathSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { ARTIFACTS_DIRECTORY } from "../artifacts/names.js";
import type { RepoEntry } from "../config/schema.js";
import { listLabels } from "../github/listing.js";
import { ensureSplit, keyOf, NOTES, SPLIT } from "../intake/brain-dump.js";
import { readPipedNotes, tidyNotes } from "../intake/brain-dump-input.js";
import { parseSplit } from "../intake/brain-dump-split.js";
import { createIssues } from "../intake/create.js";
import { checkLabels } from "../intake/labels.js";
import { inputProblem } from "../intake/new-issue.js";
import { canAsk, requireTerminal } from "../system/ask.js";
import { findTyped, readTextFile } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { commandLine, firstCharacters, spent } from "../text/format.js";
import { consult, withCommandTemplates } from "../work/consult.js";
import { folderOf } from "../work/job.js";
import { conclude } from "../work/outcome.js";
import { type Call, chosenEntries, connect, openHost } from "./context.js";
import { readTask } from "./task.js";

export async function run(call: Call): Promise<number> {
  const { options, emit, print } = call;
  const { agent, model, interactive, dryRun, yes } = options;
  if (interactive) requireTerminal("Leave it out, or give the notes as text or a file, in a terminal.");
  const host = withCommandTemplates(await openHost(call), interactive ? ["create-questions", "create"] : ["create"]);
  const { notes, savedIn } = await readNotes(call, host.clone.root);
  const github = await connect(host);
  const entry = chosenEntries(github, options.repo)[0] as RepoEntry;
  const { repo } = entry;
  const key = keyOf({ repo, notes });
  const directory = `${ARTIFACTS_DIRECTORY}/${key}`;
  if (savedIn && savedIn !== directory) {
    throw usageProblem(
      `${savedIn}/${SPLIT} was not made for ${repo} from the ${NOTES} beside it`,
      `Give the --repo that it was made with. If you changed the notes, give ${NOTES} to have them split again.`,
    );
  }
  const givenLabels = options.labels ?? [];
  // A slip in --label is found before a run is paid for.
  if (givenLabels.length > 0) await checkLabels({ host, github, repo }, givenLabels);
  const rules = {
    labels: await listLabels(github.client, repo),
    triggerLabel: host.settings.triggerLabel,
    givenLabels,
  };

  const where = { repo: options.repo, label: givenLabels.join(",") };
  const flags = { ...where, agent, model, interactive, "dry-run": dryRun, yes };
  const subject = { id: "create", key, entry, resume: commandLine(["create", `${directory}/${NOTES}`], flags) };
  let isNew = false;
  const outcome = await consult(host, subject, async (claim) => {
    isNew = await ensureSplit(claim, { github, repo, notes, rules, dialogue: interactive ? call : undefined });
    return { state: "done", message: "split" };
  });
  if (outcome.state !== "done") return conclude(call, outcome);
  const path = `${directory}/${SPLIT}`;
  const text = isNew
    ? `saved the split as ${path} (${spent(outcome)})`
    : `using ${path}; delete it to have the notes split again`;
  emit({ kind: "note", id: subject.id, text });

  const { remarks, proposed, mistakes } = parseSplit(folderOf(host, subject).read(SPLIT)?.body ?? "", rules);
  if (mistakes.length > 0)
    throw inputProblem(path, mistakes, "Correct it, or delete it to have the notes split again.");
  print(remarks ? `\nThe agent says: ${firstCharacters(remarks, 4000)}\n` : "");
  if (proposed.length === 0) {
    print("Nothing to create.");
    return 0;
  }
  const keyed = (id: string): string => `${subject.key}/${id}`;
  const issues = proposed.map((item) => ({ ...item, key: keyed(item.key), dependsOn: item.dependsOn.map(keyed) }));
  try {
    return await createIssues(call, { host, github, repo }, issues);
  } finally {
    const command = `${call.invocation} ${commandLine(["create", path], { ...where, yes: true })}`;
    if (dryRun || (!yes && !canAsk())) print(`To create them, after editing the file if you like:\n  ${command}`);
  }
}

/** A saved split stands for the notes beside it. Taken for notes itself, it would be paid for, and created, twice. */
async function readNotes({ options, signal }: Call, root: string): Promise<{ notes: string; savedIn?: string }> {
  const { subject } = options;
  if (subject === undefined || subject === "-")
    return { notes: tidyNotes(await readPipedNotes(subject === "-", signal)) };
  // It is the folder that counts: the split may have been deleted to have the notes split again.
  const folder = basename(subject) === SPLIT && findTyped(dirname(subject));
  const savedIn = folder ? relative(root, realpathSync(folder)) : "";
  if (/^\.auto-pr\/create\/[^/]+$/.test(savedIn))
    return { notes: tidyNotes(readTextFile(join(root, savedIn, NOTES), "usage") ?? ""), savedIn };
  if (/^[\w.~/-]*\/[\w.-]*$/.test(subject) && !findTyped(subject))
    throw usageProblem(`there is no file ${subject}`, "Correct the path.");
  return { notes: tidyNotes(subject.trim() && readTask(root, subject).text) };
}
