import { type Problem, usageProblem } from "../system/problem.js";
import { oneLine, plural } from "../text/format.js";
import type { GitHub, Host } from "../work/job.js";

/** An issue that is yet to be created. Its text is published as it is, so its maker defuses what it does not trust. */
export interface NewIssue {
  /** Its identity: the same input gives the same key, even after other tasks are added, reordered or ticked. */
  key: string;
  /** More keys, by which it is still known after an edit has changed `key`. No two issues share one. */
  aliases?: string[];
  title: string;
  body: string;
  labels: string[];
  /** The keys of other new issues. */
  dependsOn: string[];
  /** Issues that exist already. */
  dependsOnIssues?: number[];
  /** Ticked tasks that it depends on. They hold nothing up, but a local one may have its code on a branch still. */
  dependsOnTicked?: Identity[];
  /** Shown in the preview only, such as "may duplicate #12". */
  notes?: string[];
  /** Its place in the input, such as "row 7", for messages. */
  origin?: string;
}

export type Identity = Pick<NewIssue, "key" | "aliases" | "title">;

/** Where the issues go. */
export interface Target {
  host: Host;
  github: GitHub;
  repo: string;
}

export interface InputFile {
  text: string;
  /** Its path as the operator gave it. */
  typed: string;
  /** Its path from the top of the clone or, for a file outside that, its last part. */
  name: string;
}

export interface Imported {
  proposed: NewIssue[];
  /** What in the input was passed over, and may have been meant otherwise. */
  warnings: string[];
}

const LONGEST_TITLE = 256;
/** GitHub takes 65,536 characters, of which the marker and the dependencies need some. */
const LONGEST_BODY = 60_000;
const MOST_MISTAKES_SHOWN = 20;

export function describe({ origin, title }: Pick<NewIssue, "origin" | "title">): string {
  return origin ? `${origin} ("${oneLine(title, 40)}")` : `"${oneLine(title, 60)}"`;
}

/** All that is wrong with an input is said at once, so that one round of edits mends it. */
export function inputProblem(subject: string, mistakes: readonly string[], remedy: string): Problem {
  const more = mistakes.length > MOST_MISTAKES_SHOWN ? [`… and ${mistakes.length - MOST_MISTAKES_SHOWN} more`] : [];
  const detail = [...mistakes.slice(0, MOST_MISTAKES_SHOWN), ...more].join("\n");
  return usageProblem(`${subject} has ${plural(mistakes.length, "problem")}, so nothing was created`, remedy, detail);
}

/** Refuses what GitHub would refuse halfway through. */
export function requireFit(proposed: readonly NewIssue[], subject = "the input"): void {
  const mistakes = proposed.flatMap((item) => {
    const excess = (part: "title" | "body", limit: number): string[] =>
      item[part].length > limit ? [`the ${part} has ${item[part].length} characters; the limit is ${limit}`] : [];
    const own = [...excess("title", LONGEST_TITLE), ...excess("body", LONGEST_BODY)];
    if (!item.title.trim()) own.push("the title is empty");
    return own.map((mistake) => `${describe(item)}: ${mistake}`);
  });
  if (mistakes.length > 0) throw inputProblem(subject, mistakes, "Correct it, and run the command again.");
}

/** The given order, except that each comes after all that it depends on. Refuses a cycle, and keys that are wrong. */
export function inDependencyOrder<T extends NewIssue>(proposed: readonly T[]): T[] {
  const byKey = new Map<string, T>();
  for (const item of proposed) {
    const twin = byKey.get(item.key);
    if (twin) throw usageProblem(`${describe(twin)} and ${describe(item)} are the same`, "Remove one of them.");
    byKey.set(item.key, item);
  }
  const placed = new Set<T>();
  for (const start of proposed) {
    const path = [start];
    for (let item = path.at(-1); item; item = path.at(-1)) {
      const key = item.dependsOn.find((each) => !placed.has(byKey.get(each) as T));
      if (key === undefined) {
        placed.add(path.pop() as T);
        continue;
      }
      const next = byKey.get(key);
      if (!next) throw usageProblem(`${describe(item)} depends on "${key}", which is unknown`, "Correct that.");
      if (path.includes(next)) throw cycleProblem([...path.slice(path.indexOf(next)), next]);
      path.push(next);
    }
  }
  return [...placed];
}

function cycleProblem(cycle: readonly NewIssue[]): Problem {
  const detail = cycle.map(describe).join("\ndepends on ");
  return usageProblem("the dependencies form a cycle, so nothing was created", "Remove one of them.", detail);
}
