// How the tests ask less than before. Files are judged together, since a test may have moved.
import { type Case, casesOf, likeness, pairsOfWords } from "./cases.js";
import type { Change, Sides } from "./change.js";
import { languageOf } from "./languages.js";
import { isData, isLoadedUnasked, isProse, nameOf } from "./paths.js";
import { pythonExamples } from "./python.js";
import { moduleAt, modulesOf, rustExamples } from "./rust.js";
import { beyond, sourceOf, squeezed } from "./source.js";

export type Finding = [path: string, what: string];

const ALIKE = 0.6;
const MOST_COMPARISONS = 250_000;

const labelOf = (skip: string): string => `\`${skip.split("\n")[0]}\``;

export function loosenedTests(files: readonly (Change & Sides)[]): Finding[] {
  const read = (path: string, text = "") => casesOf(path, isData(path) ? "" : text);
  const tested = files
    .filter(({ tests }) => tests)
    .map((file) => ({ ...file, old: read(file.path, file.tests?.before), now: read(file.path, file.tests?.after) }));
  const modules = files.flatMap(({ path, after }) =>
    path.endsWith(".rs") && after?.text ? modulesOf(path, after.text) : [],
  );
  const declared = new Set(modules.flatMap(({ places }) => places));
  const created = new Set(files.filter(({ before }) => !before).map(({ path }) => path));
  const runs = (to: string, from: string): boolean => {
    const language = languageOf(to);
    if (language !== languageOf(from)) return false;
    if (!language || to === from || !language.runs(from, from)) return true;
    const isCompiled =
      !to.endsWith(".rs") ||
      !created.has(to) ||
      declared.has(moduleAt(to)) ||
      /(tests\/[^/]+|\/main|\/lib)\.rs$/.test(to);
    return isCompiled && language.runs(to, from);
  };
  const successors = pairUp(
    tested.flatMap(({ old }) => old.cases),
    tested.flatMap(({ now }) => now.cases),
    runs,
  );
  const found: Finding[] = [];

  for (const file of tested) {
    const { path, before, after, old, now } = file;
    const say = (what: string) => found.push([path, what]);
    const lost = old.cases.filter((test) => !successors.has(test));
    const twin = after
      ? undefined
      : tested.find((other) => created.has(other.path) && runs(other.path, path) && isSameFile(file, other));
    if (!after && !twin && lost.length === old.cases.length) {
      if (!isProse(path) || isData(path)) say("is deleted");
      continue;
    }
    if (lost[0])
      say(`loses the test \`${lost[0].name.slice(0, 60)}\`${lost.length > 1 ? ` and ${lost.length - 1} more` : ""}`);
    if (before && after && after.text === undefined && languageOf(path) && !isData(path))
      say("can no longer be read as tests");

    // What has left with a test, or is counted with it, is not missing from the file.
    let assertions = old.assertions - (twin?.now ?? now).assertions;
    let rows =
      old.rows -
      old.cases.reduce((sum, test) => sum + test.rows, 0) -
      (twin?.now ?? now).rows +
      (twin?.now ?? now).cases.reduce((sum, test) => sum + test.rows, 0);
    for (const test of old.cases) {
      const next = successors.get(test);
      if (next?.path !== (twin?.path ?? path)) assertions -= next?.assertions ?? test.assertions;
      if (!next) continue;
      rows += test.rows - next.rows;
      for (const skip of beyond(next.skips, test.skips))
        found.push([
          next.path,
          `${/should_panic|fail/i.test(labelOf(skip)) ? "lets a test fail" : "skips a test"} (${labelOf(skip)})`,
        ]);
      if (next.returns > test.returns) found.push([next.path, `returns early from \`${next.name.slice(0, 60)}\``]);
    }
    if (assertions > 0 && assertions > -rows && (after || twin))
      say(`has ${assertions} fewer assertion${assertions > 1 ? "s" : ""}`);
    if (rows > 0 && (after || twin)) say(`loses ${rows} case${rows > 1 ? "s" : ""} from a table`);
    const moved = files
      .filter((other) => !other.after)
      .flatMap((other) => tested.find(({ path }) => path === other.path)?.old.silencers ?? []);
    for (const silencer of beyond(now.silencers, before ? old.silencers : moved))
      say(`can keep other tests from running (\`${silencer}\`)`);
    if (now.cases.length === 0 && (before || isLoadedUnasked(path)) && !path.endsWith(".rs")) {
      for (const skip of beyond(now.skips, old.skips)) say(`may skip tests (${labelOf(skip)})`);
    }
    if (path.endsWith(".rs") && after) {
      const isKept = (place: string) =>
        declared.has(place) || files.some((other) => !other.after && moduleAt(other.path) === place);
      for (const { name, places } of modulesOf(path, file.tests?.before ?? "")) {
        if (!places.some(isKept) && !/^(common|utils?|support|helpers?|macros)$/.test(name))
          say(`loses \`mod ${name}\``);
      }
    }
  }
  return found;
}

function isSameFile(old: Change, now: Change): boolean {
  if (old.before?.id === now.after?.id) return true;
  const [a, b] = [old.before?.text, now.after?.text];
  if (a === undefined || b === undefined) return nameOf(old.path) === nameOf(now.path);
  return likeness(pairsOfWords(a), pairsOfWords(b)) >= (nameOf(old.path) === nameOf(now.path) ? ALIKE : 0.8);
}

/** What each old test has become: the same in the same file, else in another, else one much like it. */
function pairUp(old: Case[], now: Case[], runs: (to: string, from: string) => boolean): Map<Case, Case> {
  const successors = new Map<Case, Case>();
  const free = new Set(now);
  const take = (test: Case, next?: Case) => next && free.delete(next) && successors.set(test, next);
  const left = () => old.filter((test) => !successors.has(test));
  const keys: ((test: Case) => string)[] = [
    ({ path, name, body }) => `${path}\0${name}\0${body}`,
    ({ name, body }) => `${name}\0${squeezed(body)}`,
    ({ path, name }) => `${path}\0${name}`,
    ({ name }) => name,
  ];
  for (const keyOf of keys) {
    const byKey = new Map<string, Case[]>();
    for (const test of free) byKey.set(keyOf(test), [...(byKey.get(keyOf(test)) ?? []), test]);
    for (const test of left())
      take(
        test,
        byKey.get(keyOf(test))?.find((next) => free.has(next) && runs(next.path, test.path)),
      );
  }
  if (left().length * free.size > MOST_COMPARISONS) return successors;
  const candidates = [...free].map((next) => ({ next, words: pairsOfWords(next.body) }));
  const scored = left().flatMap((test) => {
    const own = pairsOfWords(test.body);
    return candidates
      .map(({ next, words }) => ({ test, next, score: likeness(own, words) }))
      .filter(({ score }) => score >= ALIKE);
  });
  for (const { test, next } of scored.sort((a, b) => b.score - a.score)) {
    if (!successors.has(test) && runs(next.path, test.path)) take(test, next);
  }
  return successors;
}

/** Doc tests are not swapped between versions, so running the old tests would not notice a change to one. */
export function lostExamples(changes: readonly Change[], inPython: boolean): Finding[] {
  const examplesOf = (path: string, text = ""): string[][] =>
    path.endsWith(".rs") ? rustExamples(text) : inPython && /\.(py|rst|md|txt)$/.test(path) ? pythonExamples(text) : [];
  const kept = changes.flatMap(({ path, after }) => examplesOf(path, after?.text));
  return changes.flatMap(({ path, before }): Finding[] => {
    const isLost = (lines: string[]) => !kept.some((other) => lines.every((line) => other.includes(line)));
    return examplesOf(path, before?.text).some(isLost) ? [[path, "changes or loses a doc test"]] : [];
  });
}

export function silencedCheckers(changes: readonly Change[]): Finding[] {
  const suppressions = (path: string, text = ""): string[] => {
    const language = languageOf(path);
    const matches = language && !isData(path) ? [...text.matchAll(language.suppression)] : [];
    if (!language || matches.length === 0) return [];
    const { code, bare } = sourceOf(text, language);
    // The two differ inside a string, where it does nothing.
    return matches
      .filter(({ index }) => code[index] === bare[index])
      .flatMap(({ 0: found }) => {
        const [, head, list] = /^(allow\(|\S+-disable |.*noqa: )([^)]+)/.exec(found.replace(/ -- .*/, "").trim()) ?? [];
        return list?.match(/[^\s,]+/g)?.map((rule) => `${head}${rule}${head === "allow(" ? ")" : ""}`) ?? found.trim();
      });
  };
  const moved = changes.flatMap(({ path, before, after }) => (after ? [] : suppressions(path, before?.text)));
  return changes.flatMap(({ path, before, after }) =>
    beyond(suppressions(path, after?.text), before ? suppressions(path, before.text) : moved).map(
      (what): Finding => [path, `silences a checker (\`${what}\`)`],
    ),
  );
}
