// How the tests ask less than before. Files are judged together, since a test may have moved.
import { type Case, type Cases, casesOf } from "./cases.js";
import type { Change, Finding, Sides } from "./change.js";
import { languageOf } from "./languages.js";
import { areAlike, pairUp, type Runs } from "./pairs.js";
import { isData, isLoadedUnasked, isProse } from "./paths.js";
import { moduleAt, modulesOf } from "./rust.js";
import { beyond } from "./source.js";

type File = Change & Sides & { old: Cases; now: Cases };

const labelOf = (mark: string): string => `\`${mark.split("\n")[0]}\``;
const titleOf = ({ name }: Case): string => `\`${name.replace(/`/g, "'").replace(/(?<=^.{60}).+/s, "…")}\``;
const counted = (count: number, noun: string): string => `${count} ${noun}${count > 1 ? "s" : ""}`;

export function loosenedTests(changes: readonly (Change & Sides)[]): Finding[] {
  const files = changes.flatMap((change): File[] => {
    const read = (text = "") => casesOf(change.path, isData(change.path) ? "" : text);
    return change.tests ? [{ ...change, old: read(change.tests.before), now: read(change.tests.after) }] : [];
  });
  const created = new Set(changes.flatMap(({ path, before }) => (before ? [] : path)));
  const removed = new Set(changes.flatMap(({ path, after }) => (after ? [] : moduleAt(path))));
  const declared = new Set(
    changes.flatMap(({ path, after }) => modulesOf(path, after?.text).flatMap(({ places }) => places)),
  );
  const runs: Runs = (to, from) => {
    const language = languageOf(to);
    if (language !== languageOf(from)) return false;
    if (!language) return from.split(".").at(-1) === to.split(".").at(-1);
    if (to === from || !language.runs(from, from)) return true;
    const isStray =
      to.endsWith(".rs") &&
      created.has(to) &&
      !declared.has(moduleAt(to)) &&
      !/(tests\/[^/]+|\/main|\/lib)\.rs$/.test(to);
    return !isStray && language.runs(to, from);
  };
  const successors = pairUp(
    files.flatMap(({ old }) => old.cases),
    files.flatMap(({ now }) => now.cases),
    runs,
  );
  const gained = files.flatMap(({ old, now }) =>
    beyond([...now.assertions, ...now.rows], [...old.assertions, ...old.rows]),
  );
  const movedSilencers = files.flatMap(({ after, old }) => (after ? [] : old.silencers));

  const phrasesOf = (file: File): string[] => {
    const { path, before, after, old, now } = file;
    const lost = old.cases.filter((test) => !successors.has(test));
    const heir = after
      ? file
      : files.find((other) => !other.before && runs(other.path, path) && isSameFile(file, other));
    if (!heir && lost.length === old.cases.length) return isProse(path) && !isData(path) ? [] : ["is deleted"];
    if (before && after && after.text === undefined && old.cases.length > 0) return ["can no longer be read as tests"];
    const isShared = now.cases.length === 0 && !path.endsWith(".rs") && (before || isLoadedUnasked(path));
    const isGone = (place: string) => !declared.has(place) && !removed.has(place);
    const mounted = modulesOf(path, after?.text);
    const unmounted = modulesOf(path, after && file.tests?.before).filter(({ name, places, condition }) => {
      const same = mounted.filter((module) => module.name === name);
      if (same.length > 0) return same.every((module) => ![condition, ""].includes(module.condition));
      return places.every(isGone) && !/^(common|utils?|support|helpers?)$/.test(name);
    });
    return [
      ...lost
        .slice(0, 1)
        .map((test) => `loses the test ${titleOf(test)}${lost[1] ? ` and ${lost.length - 1} more` : ""}`),
      ...shortfall(file, heir, successors, gained),
      ...beyond(now.silencers, before ? old.silencers : movedSilencers).map(
        (mark) => `can keep other tests from running (${labelOf(mark)})`,
      ),
      ...(isShared ? beyond(now.skips, old.skips) : []).map((mark) => `may skip tests (${labelOf(mark)})`),
      ...unmounted.map(({ name }) => `may no longer compile \`mod ${name}\``),
    ];
  };
  return [
    ...[...successors].flatMap(([test, next]) => weakenings(test, next).map((what): Finding => [next.path, what])),
    ...files.flatMap((file) => phrasesOf(file).map((what): Finding => [file.path, what])),
  ];
}

function isSameFile({ before }: Change, { after }: Change): boolean {
  return before?.id === after?.id || areAlike(before?.text ?? "", after?.text ?? "");
}

function weakenings(test: Case, next: Case): string[] {
  const skips = beyond(next.skips, test.skips).map((skip) => {
    const label = labelOf(skip);
    if (beyond(test.skips, next.skips).map(labelOf).includes(label)) return `changes when a test is skipped (${label})`;
    return `${/panic|fail/i.test(label) ? "lets a test fail" : "skips a test"} (${label})`;
  });
  return next.returns > test.returns ? [...skips, `returns early from ${titleOf(next)}`] : skips;
}

/** New tests do not make up for what old ones have lost, unless it has moved to them. */
function shortfall(file: File, heir: File | undefined, successors: Map<Case, Case>, gained: string[]): string[] {
  const kept = file.old.cases.flatMap((test) => successors.get(test) ?? []);
  const lost = file.old.cases.filter((test) => !successors.has(test));
  const [assertions = 0, rows = 0] = (["assertions", "rows"] as const).map((kind) => {
    const of = (cases: Case[]) => cases.flatMap((test) => test[kind]);
    const outside = ({ cases, [kind]: all }: Cases) => beyond(all, of(cases));
    const was = beyond(file.old[kind], heir ? of(lost) : [...of(lost), ...outside(file.old)]);
    const is = [...of(kept), ...(heir ? outside(heir.now) : [])];
    const [gone, come] = [beyond(was, is), beyond(is, was)];
    const elsewhere = [...beyond(heir?.now[kind] ?? [], is), ...beyond(gained, come)];
    return beyond(gone, elsewhere).length - come.length;
  });
  return [
    // Assertions that have become rows of a table are not lost.
    ...(assertions > Math.max(0, -rows) ? [`loses ${counted(assertions, "assertion")}`] : []),
    ...(rows > 0 ? [`loses ${counted(rows, "case")} from a table`] : []),
  ];
}
