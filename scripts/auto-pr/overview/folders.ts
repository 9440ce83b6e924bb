// What the issue folders know, with no GitHub. Reading changes nothing and takes no lock.

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { countTasks } from "../artifacts/checklist.js";
import type { Folder } from "../artifacts/folder.js";
import { issueFolder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { type RunRecord, readRuns, totalOf } from "../artifacts/spending.js";
import { verdictOf } from "../artifacts/verdict.js";
import { recordedWorktrees } from "../git/relocate.js";
import { parseRemoteUrl } from "../github/location.js";
import { chunks } from "../github/pages.js";
import { gapsIn } from "../pipeline/gaps.js";
import { type Host, privatePath, repoKey } from "../pipeline/job.js";
import { readRecord } from "../pipeline/pull-request/record.js";
import { nextStep, type Stage } from "../pipeline/step.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { worktreePath } from "../pipeline/workspace/place.js";
import { noticePath } from "../queue/refusals.js";
import { listDirectory, readIfPresent } from "../system/files.js";
import { holderOf } from "../system/lock.js";
import { asProblem } from "../system/problem.js";
import { oneLine, printable } from "../text/format.js";
import { titleIn } from "../text/markdown.js";
import type { Row } from "./row.js";

type Standing = Pick<Row, "state" | "waitsFor" | "needsPerson">;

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
  let known = new Map<string, { signs: string; row: Row }>();
  return () => {
    const before = known;
    known = new Map();
    for (const key of folderKeys(host.clone.root)) {
      const path = join(host.clone.root, ARTIFACTS_DIRECTORY, key);
      const isWorking = isLocked(host, key);
      const signs = [...WATCHED.map((name) => join(path, name)), noticePath(host, key)].map(changedAt).join();
      const earlier = before.get(key);
      const row = !isWorking && earlier?.signs === signs ? earlier.row : readRow(key, isWorking);
      known.set(key, { signs: isWorking ? "" : signs, row });
    }
    return withWorktrees(
      host,
      Array.from(known.values(), ({ row }) => row),
    );
  };
}

function withWorktrees({ clone, worktrees }: Host, rows: readonly Row[]): Row[] {
  const paths = new Map(recordedWorktrees(clone, worktrees).map(({ key, path }) => [key, path]));
  return rows.map((row) => ({ ...row, worktree: paths.get(row.key) ?? null }));
}

function isLocked(host: Host, key: string): boolean {
  const lock = privatePath(host, ".locks", key);
  return existsSync(lock) && holderOf(lock) !== undefined;
}

/** The issue folders of a clone, as `app/issue-42` and `local/<slug>`. */
export function folderKeys(root: string): string[] {
  const top = join(root, ARTIFACTS_DIRECTORY);
  return listDirectory(top)
    .filter((repo) => !repo.startsWith("."))
    .flatMap((repo) => listDirectory(join(top, repo)).map((name) => `${repo}/${name}`))
    .filter((key) => /^local\/[a-z0-9-]+$|\/issue-\d{1,9}$/.test(key));
}

/** The last reason that the loop gave for leaving the issue as it is. */
export function noticeOf(host: Host, key: string): string | undefined {
  return readIfPresent(noticePath(host, key))?.toString();
}

function changedAt(path: string): number | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })?.ctimeMs;
  } catch {
    return undefined;
  }
}

function rowReader(host: Host): (key: string, isWorking: boolean) => Row {
  const { settings, clone } = host;
  const own = parseRemoteUrl(clone.config.get(`remote.${settings.remote}.url`) ?? "")?.repo;
  const repos = new Map(
    [...(own ? [own] : []), ...settings.repos.map(({ repo }) => repo)].map((repo) => [repoKey(repo), repo]),
  );
  const stages = { issue: stagesFor({ host }, "issue"), task: stagesFor({ host }, "task") };
  return (key, isWorking) => readRow({ host, repos, stages }, key, isWorking);
}

interface Known {
  host: Host;
  /** Full names, by the names of their directories. */
  repos: ReadonlyMap<string, string>;
  stages: Record<"issue" | "task", Stage[]>;
}

function readRow({ host, repos, stages }: Known, key: string, isWorking: boolean): Row {
  const folder = issueFolder(join(host.clone.root, ARTIFACTS_DIRECTORY, key));
  const [directory = "", name = ""] = key.split("/");
  const number = Number(/^issue-(\d+)$/.exec(name)?.[1]);
  const repo = repos.get(directory);
  const isTask = directory === "local" && !(number && repo);
  const identity = isTask
    ? { id: key, key, repo: directory, issue: name }
    : { id: `${repo ?? directory}#${number}`, key, repo: repo ?? directory, issue: number };
  const row = {
    ...identity,
    title: "",
    nextStep: null,
    tasks: null,
    costUsd: 0,
    pullRequest: null,
    heldBy: null,
    worktree: null,
  };
  try {
    const record = readRecord(folder);
    const names = record?.isMerged ? new Set<string>() : folder.names();
    const runs = readRuns(folder.path);
    if (names.has(FILE.annotations) && !areNotesDue(folder, isWorking ? runs.at(-1) : undefined))
      names.delete(FILE.annotations);
    for (const gap of gapsIn(folder, names)) names.add(gap);
    const step = nextStep(stages[isTask ? "task" : "issue"], names)?.name;
    // The agent ticks its own copy, which reaches the folder when the run ends.
    const copy = issueFolder(join(worktreePath(host, key), ARTIFACTS_DIRECTORY, key));
    const checklist = (isWorking && step === "implement" && copy.text(FILE.checklist)) || folder.text(FILE.checklist);
    return {
      ...row,
      title: oneLine(printable(titleIn(folder.text(FILE.issue)) ?? ""), 256),
      nextStep: record?.isMerged ? null : (step ?? null),
      tasks: checklist ? countTasks(checklist) : null,
      costUsd: Math.round(totalOf(runs).costUsd * 1e6) / 1e6,
      pullRequest: record?.url || null,
      isAskedFor: names.has(FILE.goOn),
      ...(isWorking
        ? { state: "working", waitsFor: null, needsPerson: false }
        : standingOf(host, { key, folder, names, record, step, isTask })),
    };
  } catch (error) {
    // One file that cannot be read must not hide the other issues.
    const { message, details } = asProblem(error);
    return { ...row, ...forPerson(details.detail ?? message) };
  }
}

/** An emptied file asks for nothing, and notes wait for the run that is under way. */
function areNotesDue(folder: Folder, newest: RunRecord | undefined): boolean {
  const isBusy = newest !== undefined && !newest.outcome && newest.step !== "plan-annotations";
  return !isBusy && Boolean(folder.text(FILE.annotations)?.trim());
}

interface Contents {
  key: string;
  folder: Folder;
  names: ReadonlySet<string>;
  record: ReturnType<typeof readRecord>;
  step: string | undefined;
  isTask: boolean;
}

function standingOf(host: Host, { key, folder, names, record, step, isTask }: Contents): Standing {
  if (record?.isMerged) return { state: "done", waitsFor: null, needsPerson: false };
  if (names.has(FILE.paused)) {
    return forPerson(/^# \S+ paused: (.+)/m.exec(folder.text(FILE.paused) ?? "")?.[1] ?? `${FILE.paused} is there`);
  }
  if (step && isTask) return forPerson("it was stopped; its command goes on from here");
  if (step) return { state: "queued", waitsFor: null, needsPerson: false };
  if (!isTask) {
    const reasons = record?.reasons.join(" ");
    const waitsFor = reasons ? `it is a draft: ${reasons}` : (noticeOf(host, key) ?? "a review");
    return { state: "pr-open", waitsFor: oneLine(printable(waitsFor), 300), needsPerson: Boolean(reasons) };
  }
  const review = folder.read(FILE.review);
  if (folder.read(FILE.check)?.facts.passed === false) return forPerson("its check fails");
  if (!review || (verdictOf(review) ?? "FAIL") === "FAIL") return forPerson("its review did not pass");
  return { state: "done", waitsFor: null, needsPerson: false };
}

export function forPerson(reason: string): Standing {
  return { state: "paused", waitsFor: oneLine(printable(reason), 300), needsPerson: true };
}
