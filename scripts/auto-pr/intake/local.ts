// `import --local`: local tasks, one after another. Their folders and branches are all the state there is.
import { join } from "node:path";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { readVerdict } from "../artifacts/verdict.js";
import { readRefs } from "../git/clone.js";
import { slugOf, type Task, workOnTask } from "../issue/task.js";
import { nextStep } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { listDirectory } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { plural } from "../text/format.js";
import { visibleText } from "../text/hidden.js";
import { redact } from "../text/secrets.js";
import { readCheck } from "../work/evidence/record.js";
import { branchName, folderOf, type Host, type Issue } from "../work/job.js";
import { exitCodeOf, haltsAll, type Outcome } from "../work/outcome.js";
import { codeFingerprint } from "../work/worktree/code.js";
import { worktreeOf } from "../work/worktree/place.js";
import { hashesOf, matchByHash } from "./identity.js";
import { startOf, warnIfBehind } from "./local-start.js";
import { describe, type Identity, type InputFile, type NewIssue } from "./new-issue.js";
import { type IntakeCall, isApproved, preview } from "./preview.js";

interface LocalImport {
  file: InputFile;
  /** In dependency order. */
  proposed: readonly NewIssue[];
  /** The arguments that go on with it. */
  resume: string;
  until?: string;
  /** Called once it is certain that an agent may run. */
  verify(): Promise<void>;
}

/**
 * - `finished`: it ended well, and has not been touched since. If its branch is gone, it has been merged.
 * - `lost`: it ended with a red check or a failed review, and its branch is gone: merged, or thrown away.
 */
type TaskState = "finished" | "lost" | "due";

const SOURCE = "import ";

/** Previews, asks and runs. Returns the exit code. */
export async function runLocally(call: IntakeCall, host: Host, work: LocalImport): Promise<number> {
  const { proposed } = work;
  const hosted = proposed.find(({ dependsOnIssues }) => dependsOnIssues?.length);
  if (hosted) {
    throw usageProblem(
      `${describe(hosted)} depends on #${hosted.dependsOnIssues?.[0]}, which --local cannot look up`,
      "Remove that dependency, or leave out --local.",
    );
  }
  const issues = issuesOf(host, work);
  const issueOf = (key: string): Issue => issues.get(key) as Issue;
  const states = new Map<string, TaskState>();
  for (const [key, issue] of issues) states.set(key, await stateOf(host, issue));
  const isFinished = (key: string): boolean => states.get(key) === "finished";
  for (const item of proposed.filter(({ key }) => isFinished(key))) {
    const dependencies = item.dependsOn.map((key) => ({ issue: issueOf(key), isFinished: isFinished(key) }));
    await warnIfOutdated(host, issueOf(item.key), taskOf(work.file, item, issueOf(item.key), []), dependencies);
  }
  const entries = proposed.map((item) => {
    const issue = issueOf(item.key);
    if (isFinished(item.key)) return { ...item, settled: `finished as ${issue.id}` };
    const note = `${folderOf(host, issue).names().size > 0 ? "goes on" : "runs"} as ${issue.id}`;
    return { ...item, labels: [], notes: [note] };
  });
  preview(call, entries);
  const due = proposed.filter(({ key }) => !isFinished(key));
  if (due.length === 0) call.print("Nothing to run: every task is finished.");
  if (due.length === 0 || !(await isApproved(call, `run ${plural(due.length, "local task")}`))) return 0;
  await work.verify();

  const attempt = async (item: NewIssue): Promise<Outcome> => {
    const issue = issueOf(item.key);
    // Going on would make an empty branch, and take the base's green check for the task's.
    if (states.get(item.key) === "lost") return lostOutcome(issue, work.file);
    const awaited = item.dependsOn.filter((key) => !isFinished(key)).map((key) => issueOf(key).id);
    if (awaited.length > 0) return { id: issue.id, state: "skipped", message: `it waits for ${awaited.join(", ")}` };
    const branches: string[] = [];
    for (const { key } of item.dependsOnTicked ?? []) {
      const name = branchName(host, issueOf(key));
      if (!isFinished(key) && !(await tipOf(host, issueOf(key)))) continue;
      const text = `${name} is left out, since its task was ticked before it had run to its end`;
      if (isUnderWay(host, issueOf(key))) host.emit({ kind: "warning", id: issue.id, text });
      else branches.push(name);
    }
    branches.push(...item.dependsOn.map((key) => branchName(host, issueOf(key))));
    return workOnTask(host, taskOf(work.file, item, issue, branches), work.until);
  };
  const began = Date.now();
  const outcomes: Outcome[] = [];
  for (const item of due) {
    const outcome = await attempt(item);
    host.emit({ kind: "outcome", outcome });
    outcomes.push(outcome);
    if (outcome.state === "done") states.set(item.key, "finished");
    if (haltsAll(outcome) || outcome.state === "usage" || host.signal.aborted) break;
  }
  host.emit({ kind: "summary", outcomes, held: due.length - outcomes.length, durationMs: Date.now() - began });
  return exitCodeOf(outcomes);
}

/** A finished task is passed over, so the pipeline never sees that it has changed. One that is merged is history. */
async function warnIfOutdated(
  host: Host,
  issue: Issue,
  task: Task,
  dependencies: readonly { issue: Issue; isFinished: boolean }[],
): Promise<void> {
  if (!(await tipOf(host, issue))) return;
  const warn = (what: string): void =>
    host.emit({ kind: "warning", id: issue.id, text: `${what}; to run it again, use --reset ${issue.id}` });
  if (folderOf(host, issue).read(FILE.issue)?.body.trim() !== redact(task.text).trim()) {
    warn(`it is finished, but its text in ${task.file?.typed} has changed`);
  }
  for (const other of dependencies) {
    if (await tipOf(host, other.issue)) await warnIfBehind(host, issue, branchName(host, other.issue));
    else if (!other.isFinished) warn(`it finished before ${other.issue.id}, which it depends on`);
  }
}

function lostOutcome({ id }: Issue, file: InputFile): Outcome {
  return {
    id,
    state: "failed",
    message: "it did not end well, and its branch is gone",
    remedy: `If you merged it, tick it in ${file.typed}, or remove its row.\nIf not, start it over with --reset ${id}`,
  };
}

/** The hash in a folder's name keeps it the same whichever task ran first. A task that was edited keeps its folder. */
function issuesOf(host: Host, { proposed, resume }: LocalImport): Map<string, Issue> {
  const named = (name: string): Issue => ({ id: `local/${name}`, key: `local/${name}`, resume });
  const names = listDirectory(join(host.clone.root, ARTIFACTS_DIRECTORY, "local"));
  const folders = names.flatMap((name) => {
    const folder = folderOf(host, named(name));
    const source = String(folder.names().has(FILE.issue) && folder.read(FILE.issue)?.facts.source);
    return source.startsWith(SOURCE) ? [{ value: name, hashes: source.slice(SOURCE.length).split(" ") }] : [];
  });
  const all = [...proposed, ...proposed.flatMap(({ dependsOnTicked = [] }) => dependsOnTicked)];
  const known = matchByHash(all, folders);
  const taken = new Set(known.values());
  // Trying a branch out takes the record from its folder, which leaves only the name to go by.
  const unrecorded = names.filter((name) => !folderOf(host, named(name)).names().has(FILE.issue));
  const oldName = (item: Identity): string | undefined => {
    const endings = hashesOf(item).map((hash) => `-${hash.slice(0, 6)}`);
    const fitting = unrecorded.filter((name) => !taken.has(name) && endings.some((ending) => name.endsWith(ending)));
    return fitting.find((name) => name.startsWith(`${slugOf(item.title)}-`)) ?? fitting[0];
  };
  const newName = (item: Identity): string => {
    const [hash = ""] = hashesOf(item);
    const slug = slugOf(item.title) || "task";
    const name = oldName(item) ?? `${slug}-${hash.slice(0, taken.has(`${slug}-${hash.slice(0, 6)}`) ? undefined : 6)}`;
    taken.add(name);
    return name;
  };
  for (const item of all) if (!known.has(item.key)) known.set(item.key, newName(item));
  return new Map([...known].map(([key, name]) => [key, named(name)]));
}

function taskOf(file: InputFile, item: NewIssue, issue: Issue, branches: readonly string[]): Task {
  return {
    text: `# ${item.title}\n\n${visibleText(item.body)}`,
    file,
    imported: {
      issue,
      source: `${SOURCE}${hashesOf(item).join(" ")}`,
      startOf: (claim, base) => startOf(claim, base, branches),
    },
  };
}

async function stateOf(host: Host, issue: Issue): Promise<TaskState> {
  const folder = folderOf(host, issue);
  if (isUnderWay(host, issue) || nextStep(stagesFor({ host }, "task"), folder.names())) return "due";
  const [verdict, check] = [readVerdict(folder), readCheck(host.clone.root, folder)];
  if (!verdict) return "due";
  const tip = await tipOf(host, issue);
  if (check?.isDraft || verdict === "FAIL") return tip ? "due" : "lost";
  return !tip || !check || (check.isOurs && check.code === (await codeFingerprint(host.clone, tip)))
    ? "finished"
    : "due";
}

/** Whether it has started, and stopped short of its end. */
function isUnderWay(host: Host, issue: Issue): boolean {
  return folderOf(host, issue).names().has(FILE.paused) || Boolean(worktreeOf(host, issue));
}

async function tipOf(host: Host, issue: Issue): Promise<string | undefined> {
  const ref = `refs/heads/${branchName(host, issue)}`;
  return (await readRefs(host.clone.git, [ref])).get(ref);
}
