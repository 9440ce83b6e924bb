// What the issue folders know, with no GitHub. Reading changes nothing and takes no lock.

import { statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { countTasks } from "../artifacts/checklist.js";
import { issueFolder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { readRuns, totalOf } from "../artifacts/spending.js";
import { recordedWorktrees } from "../git/relocate.js";
import { parseRemoteUrl } from "../github/location.js";
import { chunks } from "../github/pages.js";
import { folderFacts } from "../issue/folder-facts.js";
import type { Stage } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { noticePath } from "../queue/notices.js";
import { listDirectory } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { asProblem } from "../system/problem.js";
import { printableLine } from "../text/format.js";
import { titleIn } from "../text/markdown.js";
import { folderOf, type Host, isLocked, issueDirectory, repoKey } from "../work/job.js";
import { worktreePath } from "../work/worktree/place.js";
import { BLANK, forPerson, type Row, standingOf, workingOn } from "./row.js";

/** The folder, and the files whose text a row depends on: one that is edited in place leaves the folder's time alone. */
const WATCHED = [
  ".",
  FILE.issue,
  FILE.annotations,
  FILE.checklist,
  FILE.review,
  FILE.paused,
  FILE.pullRequest,
  "logs/runs.jsonl",
];

const changedAt = (path: string): number | undefined =>
  leniently(() => statSync(path, { throwIfNoEntry: false })?.ctimeMs);

/** It gives way now and then, so that requests to GitHub make headway meanwhile. */
export async function readFolders(host: Host): Promise<Row[]> {
  const readRow = rowReader(host);
  const rows: Row[] = [];
  for (const keys of chunks(folderKeys(host.clone.root), 20)) {
    rows.push(...keys.map((key) => readRow(key, isLocked(host, key))));
    await setImmediate();
  }
  return withWorktrees(host, rows);
}

/** Returns `readFolders` for asking again and again: it reads only the folders that have changed. */
export function folderReader(host: Host): () => Row[] {
  const readRow = rowReader(host);
  let known = new Map<string, { times: string; row: Row }>();
  return () => {
    const before = known;
    known = new Map();
    for (const key of folderKeys(host.clone.root)) {
      const path = join(host.clone.root, ARTIFACTS_DIRECTORY, key);
      const isWorking = isLocked(host, key);
      const times = [...WATCHED.map((name) => join(path, name)), noticePath(host, key)].map(changedAt).join();
      const earlier = before.get(key);
      const row = !isWorking && earlier?.times === times ? earlier.row : readRow(key, isWorking);
      known.set(key, { times: isWorking ? "" : times, row });
    }
    const rows = Array.from(known.values(), ({ row }) => row);
    return withWorktrees(host, rows);
  };
}

function withWorktrees({ clone, worktrees }: Host, rows: readonly Row[]): Row[] {
  const paths = new Map(recordedWorktrees(clone, worktrees).map(({ key, path }) => [key, path]));
  return rows.map((row) => ({ ...row, worktree: paths.get(row.key) ?? null }));
}

/** The issue folders of a clone, as `app/issue-42` and `local/<slug>`. */
export function folderKeys(root: string): string[] {
  const top = join(root, ARTIFACTS_DIRECTORY);
  return listDirectory(top)
    .filter((repo) => !repo.startsWith("."))
    .flatMap((repo) => listDirectory(join(top, repo)).map((name) => `${repo}/${name}`))
    .filter((key) => /^local\/[a-z0-9-]+$|\/issue-\d{1,9}$/.test(key));
}

type Identity = Pick<Row, "id" | "key" | "repo" | "issue">;

function rowReader(host: Host): (key: string, isWorking: boolean) => Row {
  const { settings, clone } = host;
  const own = parseRemoteUrl(clone.config.get(`remote.${settings.remote}.url`) ?? "")?.repo;
  const names = [...(own ? [own] : []), ...settings.repos.map(({ repo }) => repo)];
  const stages = { issue: stagesFor({ host }, "issue"), task: stagesFor({ host }, "task") };
  return (key, isWorking) => {
    const [directory = "", name = ""] = key.split("/");
    const number = Number(/^issue-(\d+)$/.exec(name)?.[1]);
    const repo = names.findLast((each) => repoKey(each) === directory);
    const isTask = directory === "local" && !(number && repo);
    const identity = isTask
      ? { id: key, key, repo: directory, issue: name }
      : { id: `${repo ?? directory}#${number}`, key, repo: repo ?? directory, issue: number };
    return readRow(host, identity, stages[isTask ? "task" : "issue"], isWorking);
  };
}

function readRow(host: Host, identity: Identity, steps: Stage[], isWorking: boolean): Row {
  const { key } = identity;
  const folder = folderOf(host, identity);
  const row = { ...identity, ...BLANK };
  try {
    const runs = readRuns(folder.path);
    const facts = folderFacts(folder, steps);
    const newest = runs.at(-1);
    // Notes wait for the run that is under way.
    if (isWorking && newest && !newest.outcome && newest.step !== "plan-annotations")
      facts.files.delete(FILE.annotations);
    const standing = isWorking ? workingOn(facts) : standingOf(host, row, facts);
    // The agent ticks its own copy, which reaches the folder when the run ends.
    const copy = isWorking && standing.nextStep === "implement" && join(worktreePath(host, key), issueDirectory(row));
    const checklist = (copy && issueFolder(copy).text(FILE.checklist)) || folder.text(FILE.checklist);
    return {
      ...row,
      title: printableLine(titleIn(folder.text(FILE.issue)) ?? "", 256),
      tasks: checklist ? countTasks(checklist) : null,
      costUsd: Math.round(totalOf(runs).costUsd * 1e6) / 1e6,
      pullRequest: facts.record?.url || null,
      isAskedFor: facts.files.has(FILE.goOn),
      facts,
      ...standing,
    };
  } catch (error) {
    // One file that cannot be read must not hide the other issues.
    const { message, details } = asProblem(error);
    return { ...row, ...forPerson(details.detail ?? message) };
  }
}
