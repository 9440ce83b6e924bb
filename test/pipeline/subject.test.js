import { expect, test } from "vitest";
import { inStyle, styleOf, subjectOfTitle } from "../../scripts/auto-pr/text/subject.ts";
import { fc, holds } from "../support/property.js";
import { BRANCH, setUp } from "../support/testing.js";

test.each([
  ["conventional", "Add a --json flag", "feat: add a --json flag"],
  ["conventional", "fix(Parser): Handle empty input.", "fix(Parser): handle empty input"],
  ["conventional", "Fix: Crash on start", "fix: crash on start"],
  ["conventional", "[Bug] API fails on 204", "fix: `API` fails on 204"],
  ["conventional", "Feature request: URLSearchParams support", "feat: `URLSearchParams` support"],
  ["conventional", "parser: wrong line numbers", "fix: parser: wrong line numbers"],
  ["conventional", "Éviter les doublons", "feat: éviter les doublons"],
  ["conventional", "…", "feat: …"],
  ["conventional", "Bug:", "fix: make the requested change"],
  ["capital", "fix: make the check pass", "Make the check pass"],
  ["capital", "parseUrl() drops the hash", "parseUrl() drops the hash"],
  ["capital", "chore(auto-pr): quick-plan for acme/app#1", "Quick-plan for acme/app#1 (auto-pr)"],
  ["small", "Add a flag.", "add a flag"],
])("in the %s style, %j becomes %j", (style, title, subject) => {
  expect(inStyle(style, subjectOfTitle(title))).toBe(subject);
});

test("any title gives a subject that the conventional rules accept", () => {
  const word = fc.oneof(
    fc.constantFrom("Fix:", "feat(A):", "[Bug]", "API", "Word", "."),
    fc.string({ unit: "grapheme" }),
  );
  holds(fc.array(word, { maxLength: 20 }), (words) => {
    const subject = inStyle("conventional", subjectOfTitle(words.join(" ")));
    expect(subject).toMatch(/^[a-z]+(\(.+\))?!?: (?!\p{Lu})\S.*(?<![.\s])$|^[a-z]+(\(.+\))?!?: [^\p{Lu}\s.]$/u);
    expect(subject.length).toBeLessThanOrEqual(72);
  });
});

test.each([
  [["Start"], undefined],
  [["fix: a", "feat(b): c", "1.2.0", "chore!: d", "Update README.md", "Release"], "conventional"],
  [["Add a", "Fix b", "fix: c", "2.0.0"], "capital"],
  [["add a", "parser: fix b", "Release"], "small"],
])("takes %j for the %s style", (subjects, style) => {
  expect(styleOf(subjects)).toBe(style);
});

test.each([
  ["its history", {}, /^(Add a greeting|Add the notes for acme\/app#1 \(auto-pr\))$/],
  [
    "commitlint",
    { ".commitlintrc.json": "{}" },
    /^(feat: add a greeting|chore\(auto-pr\): add the notes for acme\/app#1)$/,
  ],
])("commits in the style of %s", async (_, moreFiles, pattern) => {
  const world = await setUp({ moreFiles, issue: { title: "Add a greeting" } });
  for (const subject of ["Count the lines", "Mend the count"]) world.git("commit", "--allow-empty", "-m", subject);
  world.git("push", "--quiet");
  await world.exits(0, "--once");
  const subjects = world.remote("log", "--format=%s", `main..${BRANCH}`).split("\n");
  expect(subjects).toEqual(Array(2).fill(expect.stringMatching(pattern)));
});
