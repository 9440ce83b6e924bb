import { type Problem, usageProblem } from "../system/problem.js";
import { oneLine, plural } from "../text/format.js";

/** An issue that is yet to be created. Its text is published as it is, so its maker defuses what it does not trust. */
export interface IssueDraft {
  /** Its identity: the same input gives the same key, even after other tasks are added, reordered or ticked. */
  key: string;
  /** More keys, by which it is still known after an edit has changed `key`. No two drafts share one. */
  aliases?: string[];
  title: string;
  body: string;
  labels: string[];
  /** The keys of other drafts. */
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

export type Identity = Pick<IssueDraft, "key" | "aliases" | "title">;

export interface InputFile {
  text: string;
  /** Its path as the operator gave it. */
  typed: string;
  /** Its path from the top of the clone or, for a file outside that, its last part. */
  name: string;
}

export interface Imported {
  drafts: IssueDraft[];
  /** What in the input was passed over, and may have been meant otherwise. */
  warnings: string[];
}

const LONGEST_TITLE = 256;
/** GitHub takes 65,536 characters, of which the marker and the dependencies need some. */
const LONGEST_BODY = 60_000;
const MOST_FAULTS_SHOWN = 20;

export function describe({ origin, title }: Pick<IssueDraft, "origin" | "title">): string {
  return origin ? `${origin} ("${oneLine(title, 40)}")` : `"${oneLine(title, 60)}"`;
}

/** All that is wrong with an input is said at once, so that one round of edits mends it. */
export function inputProblem(subject: string, faults: readonly string[], remedy: string): Problem {
  const more = faults.length > MOST_FAULTS_SHOWN ? [`… and ${faults.length - MOST_FAULTS_SHOWN} more`] : [];
  const detail = [...faults.slice(0, MOST_FAULTS_SHOWN), ...more].join("\n");
  return usageProblem(`${subject} has ${plural(faults.length, "problem")}, so nothing was created`, remedy, detail);
}

/** Refuses what GitHub would refuse halfway through. */
export function requireFit(drafts: readonly IssueDraft[], subject = "the input"): void {
  const faults = drafts.flatMap((draft) => {
    const excess = (part: "title" | "body", limit: number): string[] =>
      draft[part].length > limit ? [`the ${part} has ${draft[part].length} characters; the limit is ${limit}`] : [];
    const own = [...excess("title", LONGEST_TITLE), ...excess("body", LONGEST_BODY)];
    if (!draft.title.trim()) own.push("the title is empty");
    return own.map((fault) => `${describe(draft)}: ${fault}`);
  });
  if (faults.length > 0) throw inputProblem(subject, faults, "Correct it, and run the command again.");
}

/** The given order, except that each comes after all that it depends on. Refuses a cycle, and keys that are wrong. */
export function inDependencyOrder<T extends IssueDraft>(drafts: readonly T[]): T[] {
  const byKey = new Map<string, T>();
  for (const draft of drafts) {
    const twin = byKey.get(draft.key);
    if (twin) throw usageProblem(`${describe(twin)} and ${describe(draft)} are the same`, "Remove one of them.");
    byKey.set(draft.key, draft);
  }
  const placed = new Set<T>();
  for (const start of drafts) {
    const path = [start];
    for (let draft = path.at(-1); draft; draft = path.at(-1)) {
      const key = draft.dependsOn.find((each) => !placed.has(byKey.get(each) as T));
      if (key === undefined) {
        placed.add(path.pop() as T);
        continue;
      }
      const next = byKey.get(key);
      if (!next) throw usageProblem(`${describe(draft)} depends on "${key}", which is unknown`, "Correct that.");
      if (path.includes(next)) throw cycleProblem([...path.slice(path.indexOf(next)), next]);
      path.push(next);
    }
  }
  return [...placed];
}

function cycleProblem(cycle: readonly IssueDraft[]): Problem {
  const detail = cycle.map(describe).join("\ndepends on ");
  return usageProblem("the dependencies form a cycle, so nothing was created", "Remove one of them.", detail);
}
