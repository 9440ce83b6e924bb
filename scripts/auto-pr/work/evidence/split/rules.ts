// The whole split, as a pure function of the changed files.
import { type Change, type Finding, type Sides, sidesOf } from "./change.js";
import { detectedTests, lostExamples, silencedCheckers } from "./comments.js";
import { loosenedTests } from "./loosened.js";
import { isTest } from "./paths.js";
import type { Reach } from "./reach.js";
import { moduleAt, modulesOf } from "./rust.js";
import { beyond, squeezed } from "./source.js";

const MOST_CHARACTERS = 200;

export interface Judged {
  files: (Change & Sides)[];
  addsTests: boolean;
  changesCode: boolean;
  altered: string[];
  grown: string[];
  loosened: { path: string; what: string }[];
}

export function judge(changes: readonly Change[], reach: Reach): Judged {
  const modules = changes.flatMap(({ path, before, after }) =>
    [before, after].flatMap((version) => modulesOf(path, version?.text)),
  );
  const forTests = new Set(modules.flatMap(({ places, isForTests }) => (isForTests ? places : [])));
  const files = changes.map((change) => ({
    ...change,
    ...sidesOf(change, reach, isTest(change.path) || forTests.has(moduleAt(change.path))),
  }));
  // New dev-dependencies need their lock file, or `--locked` would fail before any test ran.
  if (files.some(({ path, oldCode }) => path.endsWith("Cargo.toml") && oldCode)) {
    for (const file of files) if (file.path.endsWith("Cargo.lock")) file.oldCode = "swap";
  }
  const findings = [
    ...files.flatMap(({ path, redefines = [] }) => redefines.map((what): Finding => [path, what])),
    ...loosenedTests(files),
    ...lostExamples(changes, reach.runsDoctests),
    ...silencedCheckers(changes),
    ...detectedTests(files),
  ];
  const phrases = new Map<string, Set<string>>();
  for (const [path, what] of findings) phrases.set(path, (phrases.get(path) ?? new Set<string>()).add(what));
  return {
    files,
    addsTests: addsTests(files),
    changesCode: files.some(({ changesCode }) => changesCode),
    altered: files.filter((file) => file.isAltered && !hasOnlyGrown(file)).map(({ path }) => path),
    grown: files.filter(hasOnlyGrown).map(({ path }) => path),
    loosened: [...phrases.keys()].sort().map((path) => ({ path, what: joined([...(phrases.get(path) ?? [])]) })),
  };
}

/** A new file of tests, or one that has every line that it had. */
function hasOnlyGrown({ before, after, tests, isAltered, newCode }: Change & Sides): boolean {
  if (!tests || !after || !newCode) return false;
  if (!before) return !isAltered && newCode === "swap";
  const [old, now] = [tests.before, tests.after].map((text) => text?.split("\n").map(squeezed).filter(Boolean));
  return old !== undefined && now !== undefined && now.length > old.length && beyond(old, now).length === 0;
}

/** Tests inside a new source file do not count: the old code has no place for them. */
function addsTests(files: Judged["files"]): boolean {
  const linesOf = (side: "before" | "after"): string[] =>
    files.flatMap((file) => {
      if (!file.tests || !file[side] || (side === "after" && !file.oldCode)) return [];
      return file.tests[side]?.split("\n").map(squeezed).filter(Boolean) ?? file[side].id;
    });
  return beyond(linesOf("after"), linesOf("before")).length > 0;
}

function joined(phrases: string[]): string {
  const shown = [...phrases];
  while (shown.length > 1 && shown.join("; ").length > MOST_CHARACTERS - 15) shown.pop();
  const rest = phrases.length - shown.length;
  return `${shown
    .join("; ")
    .replace(/\s+/g, " ")
    .slice(0, MOST_CHARACTERS - 15)}${rest ? `; and ${rest} more` : ""}`;
}
