// `import --local`: drafts as local tasks, one after another. Their folders and branches are all the state there is.
import { join } from "node:path";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { folderOf } from "../pipeline/claim.js";
import { visibleText } from "../pipeline/issue-text.js";
import { branchName, type Host, type Issue } from "../pipeline/job.js";
import { exitCodeOf, haltsAll, type Report } from "../pipeline/report.js";
import { slugOf, type Task, workOnTask } from "../pipeline/task.js";
import { listDirectory } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { plural } from "../text/format.js";
import { describe, type Identity, type InputFile, type IssueDraft } from "./draft.js";
import { hashesOf, matchDrafts } from "./identity.js";
import { startOf } from "./local-start.js";
import { isFinished } from "./local-state.js";
import { type Asker, isApproved, preview } from "./preview.js";

export interface LocalImport {
  file: InputFile;
  /** In dependency order. */
  drafts: readonly IssueDraft[];
  /** The arguments that go on with it. */
  resume: string;
  until?: string;
  /** Called once it is certain that an agent may run. */
  verify(): Promise<void>;
}

const SOURCE = "import ";

/** Previews, asks and runs. Returns the exit code. */
export async function runLocally(call: Asker, host: Host, work: LocalImport): Promise<number> {
  const { drafts } = work;
  const hosted = drafts.find(({ dependsOnIssues }) => dependsOnIssues?.length);
  if (hosted) {
    throw usageProblem(
      `${describe(hosted)} depends on #${hosted.dependsOnIssues?.[0]}, which --local cannot look up`,
      "Remove that dependency, or leave out --local.",
    );
  }
  const issues = issuesOf(host, work);
  const issueOf = (key: string): Issue => issues.get(key) as Issue;
  const finished = new Set<string>();
  for (const [key, issue] of issues) if (await isFinished(host, issue)) finished.add(key);
  preview(
    call,
    drafts.map((draft) => {
      const issue = issueOf(draft.key);
      const note = `${folderOf(host, issue).names().size > 0 ? "goes on" : "runs"} as ${issue.id}`;
      const settled = finished.has(draft.key) ? `finished as ${issue.id}` : undefined;
      return { draft: { ...draft, labels: [], notes: [note] }, settled };
    }),
  );
  const due = drafts.filter(({ key }) => !finished.has(key));
  if (due.length === 0) call.print("Nothing to run: every task is finished.");
  if (due.length === 0 || !(await isApproved(call, `run ${plural(due.length, "local task")}`))) return 0;
  await work.verify();

  const began = Date.now();
  const reports: Report[] = [];
  for (const draft of due) {
    const awaited = draft.dependsOn.filter((key) => !finished.has(key)).map((key) => issueOf(key).id);
    const ticked = (draft.dependsOnTicked ?? []).map(({ key }) => key).filter((key) => finished.has(key));
    const branches = [...ticked, ...draft.dependsOn].map((key) => branchName(issueOf(key)));
    const report: Report =
      awaited.length > 0
        ? { id: issueOf(draft.key).id, state: "skipped", message: `it waits for ${awaited.join(", ")}` }
        : await workOnTask(host, taskOf(work.file, draft, issueOf(draft.key), branches), work.until);
    host.emit({ kind: "report", report });
    reports.push(report);
    if (report.state === "done") finished.add(draft.key);
    if (haltsAll(report) || report.state === "usage" || host.signal.aborted) break;
  }
  host.emit({ kind: "summary", reports, held: due.length - reports.length, durationMs: Date.now() - began });
  return exitCodeOf(reports);
}

/** The hash in a folder's name keeps it the same whichever task ran first. A task that was edited keeps its folder. */
function issuesOf(host: Host, { drafts, resume }: LocalImport): Map<string, Issue> {
  const named = (name: string): Issue => ({ id: `local/${name}`, key: `local/${name}`, resume });
  const folders = listDirectory(join(host.clone.root, ARTIFACTS_DIRECTORY, "local")).flatMap((name) => {
    const folder = folderOf(host, named(name));
    const source = String(folder.names().has(FILE.issue) && folder.read(FILE.issue)?.facts.source);
    return source.startsWith(SOURCE) ? [{ value: name, hashes: source.slice(SOURCE.length).split(" ") }] : [];
  });
  const all = [...drafts, ...drafts.flatMap(({ dependsOnTicked = [] }) => dependsOnTicked)];
  const known = matchDrafts(all, folders);
  const taken = new Set(known.values());
  const newName = (draft: Identity): string => {
    const [hash = ""] = hashesOf(draft);
    const slug = slugOf(draft.title) || "task";
    const name = `${slug}-${hash.slice(0, taken.has(`${slug}-${hash.slice(0, 6)}`) ? undefined : 6)}`;
    taken.add(name);
    return name;
  };
  for (const draft of all) if (!known.has(draft.key)) known.set(draft.key, newName(draft));
  return new Map([...known].map(([key, name]) => [key, named(name)]));
}

function taskOf(file: InputFile, draft: IssueDraft, issue: Issue, branches: readonly string[]): Task {
  return {
    text: `# ${draft.title}\n\n${visibleText(draft.body)}`,
    file,
    imported: {
      issue,
      source: `${SOURCE}${hashesOf(draft).join(" ")}`,
      startOf: (claim, base) => startOf(claim, base, branches),
    },
  };
}
