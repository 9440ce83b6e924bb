// What comments can do to the check: they hold doc tests, and they turn off checkers.
import type { Change, Finding, Sides } from "./change.js";
import { languageOf } from "./languages.js";
import { isData } from "./paths.js";
import { pythonExamples } from "./python.js";
import { rustExamples } from "./rust.js";
import { beyond, sourceOf } from "./source.js";

export function lostExamples(changes: readonly Change[], inPython: boolean): Finding[] {
  const examplesOf = (path: string, text = ""): string[][] => {
    const isPython = inPython && /\.(py|rst|md|txt)$/.test(path);
    return (path.endsWith(".rs") ? rustExamples(text) : isPython ? pythonExamples(text) : []).map(({ asks }) => asks);
  };
  const kept = changes.flatMap(({ path, after }) => examplesOf(path, after?.text));
  return changes.flatMap(({ path, before, after }): Finding[] => {
    const [old, now] = [examplesOf(path, before?.text), examplesOf(path, after?.text)];
    const gone = old.filter((asks) => !kept.some((other) => asks.every((each) => other.includes(each))));
    if (gone.length === 0) return [];
    // Python's are not put back, so running the old tests would not notice a change to one.
    if (!path.endsWith(".rs")) return [[path, "changes or loses a doc test"]];
    const come = now.filter((asks) => !old.some((other) => other.join() === asks.join()));
    const count = (all: string[][], pattern: RegExp) => all.flat().filter((each) => pattern.test(each)).length;
    const asksLess =
      gone.length > come.length ||
      [/^passes$/, /assert/].some((pattern) => count(gone, pattern) > count(come, pattern));
    return asksLess ? [[path, "loses or weakens a doc test"]] : [];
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

/** Tests say nothing about code that does something else when they run. */
export function detectedTests(changes: readonly (Change & Sides)[]): Finding[] {
  return changes.flatMap(({ path, before, after, changesCode }) => {
    const language = changesCode && languageOf(path);
    if (!language) return [];
    const marksIn = (text = ""): string[] => sourceOf(text, language).bare.match(language.detector) ?? [];
    const added = beyond(marksIn(after?.text), marksIn(before?.text));
    return added.map((mark): Finding => [path, `may behave differently under test (\`${mark}\`)`]);
  });
}
