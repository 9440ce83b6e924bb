import { expect, test } from "vitest";
import { KINDS, parseFindings } from "../../scripts/auto-pr/insights/findings.js";
import { findOverlaps, listOverlaps } from "../../scripts/auto-pr/insights/overlaps.js";
import { dueReadings, planReadings } from "../../scripts/auto-pr/insights/readings.js";
import { excerptsOf } from "../../scripts/auto-pr/insights/sources.js";
import { fc, holds, madeOf } from "../support/property.js";

const source = (id, plan = "A plan.", isUnfinished = true) => ({
  id,
  key: id,
  title: "T",
  artifacts: { "plan.md": plan },
  isUnfinished,
});
const SOURCES = ["acme/app#1", "acme/app#11", "acme/api#1", "local/tidy"].map((id) => source(id));

test("a citation names exactly one issue, or the finding is refused", () => {
  const cited = (list) =>
    parseFindings(`## Helper: X\n\n**Issues:** ${list}\n\nText.`, SOURCES).findings[0]?.issues.map(({ id }) => id);
  expect(cited("`app#1`, #11,\nand local/tidy.")).toEqual(["acme/app#1", "acme/app#11", "local/tidy"]);
  for (const list of ["#1", "#2", "pp#11", "#11, #12", ""]) expect(cited(list), list).toBeUndefined();
});

test("whatever is written, it is refused, says there is nothing, or has only findings with a kind and known issues", () => {
  const pieces = [
    "\n## helper: A\n",
    "\n## other: B\n",
    "\nIssues: #11\n",
    "Issues: #5",
    "\n",
    "text",
    "```",
    "No findings.",
  ];
  holds(madeOf(pieces, 8), (text) => {
    const { findings, mistakes } = parseFindings(text, SOURCES);
    expect(findings.length > 0 || mistakes.length > 0 || text.includes("No findings.")).toBe(true);
    for (const { kind, issues } of findings) expect([kind in KINDS, issues]).toEqual([true, [SOURCES[1]]]);
  });
});

test("excerpts keep within their room, and leave whole what fits", () => {
  const plans = fc.array(fc.tuple(fc.constantFrom("a", "😀", "</situation>"), fc.nat(900)), { maxLength: 8 });
  holds(plans, (list) => {
    const sources = [
      source("short", "Short."),
      ...list.map(([piece, count], i) => source(`#${i}`, piece.repeat(count))),
    ];
    const excerpts = excerptsOf(sources, 4000);
    expect(Object.entries(excerpts).flat().join("").length).toBeLessThan(4000);
    expect(Object.values(excerpts).every((text) => text.isWellFormed())).toBe(true);
    expect(excerpts["plan.md of short"]).toBe("Short.");
  });
});

test("overlaps are the files, old or new, that several unfinished plans name", () => {
  const tracked = ["src/db/store.ts", "src/a/index.ts", "src/b/index.ts", "Makefile", "test"];
  const common = "Add a test and/or edit index.ts, see https://example.com/a/b.html and the Makefile.";
  const overlaps = findOverlaps(
    [
      source("#1", `${common} Change \`./src/db/store.ts:12\`, and add src/new.ts.`),
      source("#2", `${common} Change **store.ts**; add [it](src/new.ts). Also src/a/index.ts.`),
      source("#3", "src/a/index.ts", false),
    ],
    tracked,
  );
  expect(overlaps.map(({ path }) => path)).toEqual(["Makefile", "src/db/store.ts", "src/new.ts"]);
  const many = Array.from({ length: 300 }, (_, i) => `acme/app#${i}`);
  expect(listOverlaps(many.map((path) => ({ path: path.repeat(30), issues: many }))).length).toBeLessThan(10_000);
});

test.each([
  [1, 1],
  [20, 1],
  [21, 3],
  [201, 13],
  [2500, 141],
])("%i issues take %i runs, none with more than ten inputs", (count, runs) => {
  const sources = Array.from({ length: count }, (_, i) => source(`acme/app#${i}`));
  const due = dueReadings(planReadings({ clone: { root: "/nonexistent" }, templates: {} }, sources, []));
  expect(due).toHaveLength(runs);
  expect(due.filter(({ parts }) => parts.length === 0).flatMap((batch) => batch.sources)).toEqual(sources);
  expect(due.every(({ parts }) => parts.length <= 10)).toBe(true);
  expect(due.filter(({ isLast }) => isLast)).toEqual([due.at(-1)]);
});
