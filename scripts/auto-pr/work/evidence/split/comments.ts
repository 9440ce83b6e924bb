// What comments can do to the check: they hold doc tests, and they turn off checkers.
import type { Change, Finding } from "./change.js";
import { languageOf } from "./languages.js";
import { isData } from "./paths.js";
import { pythonExamples } from "./python.js";
import { rustExamples } from "./rust.js";
import { beyond, sourceOf } from "./source.js";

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
