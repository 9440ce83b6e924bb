// The rules of a pull request's text, as tables.
import fc from "fast-check";
import { expect, test } from "vitest";
import { placeOf } from "../../scripts/auto-pr/follow-up/comments.js";
import { defuseMarkdown } from "../../scripts/auto-pr/text/defuse.js";
import { isPleasantry } from "../../scripts/auto-pr/text/pleasantry.js";
import { withSignOff } from "../../scripts/auto-pr/text/subject.js";
import { chooseTemplate } from "../../scripts/auto-pr/work/conventions.js";
import { withPersonsTicks, withTrueBoxes } from "../../scripts/auto-pr/work/pull-request/boxes.js";
import { titleFrom } from "../../scripts/auto-pr/work/pull-request/form.js";
import { parseSummary } from "../../scripts/auto-pr/work/pull-request/summary.js";
import { fillTemplate } from "../../scripts/auto-pr/work/pull-request/template.js";

const ISSUE = "[Bug] Crash on empty input";

test.each([
  [{ written: "Handle empty input" }, "capital", "Handle empty input"],
  [{ written: "Handle empty input" }, "conventional", "fix: handle empty input"],
  [{ written: "fix(parser): handle it" }, "capital", "fix(parser): handle it"],
  [{ written: "[APP-1] Handle it" }, "conventional", "[APP-1] Handle it"],
  [{ subjects: ["Handle empty input"] }, "small", "handle empty input"],
  [{ subjects: ["One", "Two"] }, "conventional", "fix: crash on empty input"],
  [{ subjects: ["One"] }, undefined, ISSUE],
])("%j in the style %s is titled %s", (given, style, title) => {
  expect(titleFrom({ issue: ISSUE, ...given }, style)).toBe(title);
});

test.each([
  ["Title: Greet\n\nText.", { title: "Greet", text: "Text." }],
  ["**Title:** `Greet`\nText.", { title: "Greet", text: "Text." }],
  ["# Summary\n\nText.", { title: undefined, text: "# Summary\n\nText." }],
  ["A.\n\n## Close look\n\nB.\n\n## Tests\n\nC.", { text: "A.\n\n## Tests\n\nC.", closeLook: "B." }],
  ["A.\n\n## Left out\n\nNothing.", { text: "A.", leftOut: undefined }],
  ["```\n## Left out\nB\n```", { leftOut: undefined }],
])("the summary %j", (markdown, parts) => {
  expect(parseSummary(markdown)).toMatchObject(parts);
});

const SEVERAL = ["bug_fix.md", "feature.md"].map((name) => `.github/PULL_REQUEST_TEMPLATE/${name}`);

test.each([
  [["docs/pull_request_template.md", "PULL_REQUEST_TEMPLATE"], [], "PULL_REQUEST_TEMPLATE"],
  [[...SEVERAL, ".github/Pull_Request_Template.txt"], ["bug"], ".github/Pull_Request_Template.txt"],
  [SEVERAL, ["auto-pr", "type: bug"], SEVERAL[0]],
  [SEVERAL, ["enhancement"], SEVERAL[1]],
  [SEVERAL, ["auto-pr"], undefined],
  [["PULL_REQUEST_TEMPLATE", "PULL_REQUEST_TEMPLATE/a.md"], [], "PULL_REQUEST_TEMPLATE/a.md"],
])("of %j with the labels %j, the template is %s", (paths, labels, path) => {
  const chosen = chooseTemplate(paths, labels);
  expect([chosen.path, Boolean(chosen.doubt)]).toEqual([path, !path]);
});

test.each([
  ["## What\n\n## Risk\n\nSay it.", "Text.", "## What\n\nText.\n\n## Risk\n\n*Not filled in.*"],
  ["**Why**\n\n**Related issue**", "### why:\n\nText.", "**Why**\n\nText.\n\n**Related issue**\n\nSee the first line."],
  [
    "## Breaking change\n## Proposed change",
    "Text.",
    "## Breaking change\n\n*Not filled in.*\n\n## Proposed change\n\nText.",
  ],
  [
    "## Notes\nAdvice.\n```notes\n```\nIs it new?\n- [ ] It is, by [this][1]\n  rule\n\n[1]: https://a.test",
    "",
    "## Notes\n\n```notes\n```\n\nIs it new?\n- [ ] It is, by [this][1] rule\n\n[1]: https://a.test",
  ],
  ["- [ ] Tests pass (run them all)", "<details>Text.</details>\n\n- [x] Tests pass", "Text.\n\n- [x] Tests pass"],
  ["<!--\n## Hint\n-->\n- [x] Done", "Text.", "Text.\n\n- [ ] Done"],
  [
    "# Form\n## Risk",
    "## Extra\n\n`<!-- a -->`\n\n## Risk\n\nLow.",
    "# Form\n\n## Risk\n\nLow.\n\n## Extra\n\n`<!-- a -->`",
  ],
])("the template %j with %j", (template, summary, filled) => {
  expect(fillTemplate(template, summary)).toBe(filled);
});

test("no word of the summary and no box of the template is lost", () => {
  const line = fc.constantFrom("## What", "### Risk", "**Notes**", "- [ ] One", "- [x] Two", "", "word");
  const text = fc.array(line, { maxLength: 12 }).map((lines) => lines.join("\n"));
  const holds = (template, summary) => {
    const filled = fillTemplate(template, summary);
    expect(filled.split("word").length).toBe(summary.split("word").length);
    for (const box of ["One", "Two"].filter((each) => template.includes(each))) expect(filled).toContain(box);
  };
  fc.assert(fc.property(text, text, holds), { seed: 15, numRuns: 300 });
});

test.each([
  ["All tests pass", { hasPassed: true }, true],
  ["All tests pass", {}, false],
  ["I have added tests", { hasTests: true }, true],
  ["I added tests, and they pass", { hasPassed: true }, false],
  ["Updated the docs", { files: ["docs/a.md"] }, true],
  ["Changelog entry", { files: ["src/a.js"] }, false],
  ["Bug fix (non-breaking change)", {}, true],
  ["I have performed a self-review", {}, false],
  ["Tested manually", { hasPassed: true }, false],
  ["Signed the CLA", {}, false],
  ["Tests are added or modified as needed", {}, false],
  ["I have added tests that show that my fix or feature works", { hasTests: true }, true],
  ["Run the tests; none may fail", {}, false],
  ["Tests pass on CI", { hasPassed: true }, false],
  ["An entry in `CHANGES.md`, if necessary", { files: ["src/exchange.js"] }, false],
  ["No docs needed", {}, true],
  ["Have you looked for other pull requests?", {}, false],
  ["AI was used to make this", {}, true],
  ["No AI was used", {}, false],
  ["I have reviewed all AI-generated code", {}, false],
])("a tick at %j with %j stands: %s", (label, truths, stands) => {
  const known = { hasPassed: false, hasTests: false, files: [], ...truths };
  expect(withTrueBoxes(`- [x] ${label}`, known)).toBe(`- [${stands ? "x" : " "}] ${label}`);
});

test("a person's ticks stay, among equal labels too, and the agent's own may change", () => {
  const boxes = (ticks) => ["Yes", "No", "Yes", "No"].map((label, i) => `- [${ticks[i]}] ${label}`).join("\n");
  expect(withPersonsTicks(boxes(" x  "), boxes("x x "), "1000")).toBe(boxes(" xx "));
});

const URL = "https://github.com/a/b/issues/1";

test.each([
  ...["See #1.", "As in a/b#1", `Like ${URL}`, "The fix for #1", `[That](${URL})`].map((text) => [text, "all", true]),
  ...[
    "Fixes #1",
    "does not close: a/b#1",
    "fixes **#1**",
    "resolves\n#1",
    `Closes [that](${URL})`,
    `fixed <${URL}>`,
    "fi*x*es GH-1",
    `[a]: ${URL}`,
  ].map((text) => [text, "all", false]),
  ["See #1.", "full", false],
  ["See a/b#1.", "full", true],
])("%j with %s links stays a link: %s", (text, links, stays) => {
  expect(defuseMarkdown(text, links) === text).toBe(stays);
});

test.each([
  ...[
    "Thanks!",
    "Thanks for the quick fix!",
    "Thanks, Sam",
    "Sounds good",
    "LGTM 👍🏽",
    "Thank you @sam, looks good to me :)",
    "+1",
  ].map((text) => [text, true]),
  ...[
    "Thanks, but why?",
    "👎",
    "-1",
    "Looks good?",
    "Not great",
    "Nice try",
    "@sam",
    "Again.",
    "Thanks. Fix that.",
    "Thanks, Wait",
    "@sam?",
  ].map((text) => [text, false]),
])("%j is a pleasantry: %s", (text, expected) => {
  expect(isPleasantry(text)).toBe(expected);
});

test.each([
  ["fix: a\n", "fix: a\n\nSigned-off-by: P\n"],
  ["A\n\nRefs: #1\n", "A\n\nRefs: #1\nSigned-off-by: P\n"],
  ["A\n\nSigned-off-by: P\n", "A\n\nSigned-off-by: P\n"],
])("%j is signed off", (message, signed) => {
  expect(withSignOff(message, "P")).toBe(signed);
});

test.each([
  [{ line: 4, startLine: 2 }, /^On a\.js:2-4\n/],
  [{ line: 4, diffSide: "LEFT" }, /:4 \(in the old code/],
  [{ line: null, originalLine: 9, isOutdated: true }, /:9 \(as it was at 1234567;/],
  [{ subjectType: "FILE" }, /^On the whole of a\.js$/],
  [{ line: 1, comments: [{ body: "```suggestion\n```", diffHunk: "" }] }, /in place of exactly those lines/],
])("a thread at %j", (place, words) => {
  const comments = [{ body: "", diffHunk: "+a", originalCommit: { oid: "123456789" } }];
  expect(placeOf({ path: "a.js", comments, ...place })).toMatch(words);
});
