import { expect, test } from "vitest";
import { mayBeBuiltFrom } from "../../scripts/auto-pr/work/evidence/corners.ts";
import { fixesAllowed } from "../../scripts/auto-pr/work/evidence/evidence.ts";
import { privateValuesIn } from "../../scripts/auto-pr/work/evidence/private.ts";
import { changedTestsNotice, report, UNFOLDED } from "../../scripts/auto-pr/work/evidence/report.ts";
import { commandIn } from "../../scripts/auto-pr/work/evidence/reproduction.ts";
import { reviewOf } from "../../scripts/auto-pr/work/evidence/reviewed.ts";
import { fc } from "../support/property.js";

const red = (more) => ({ command: "test", passed: false, ...more });
const review = (body, facts = {}) => reviewOf({ body, facts });

test.each([
  ["green", [{ passed: true, basePassed: false }], 0],
  ["red, on a green base", [red({ basePassed: true })], 3],
  ["red, on a base that could not be set up", [red()], 3],
  ["red as the base is", [red({ basePassed: false, newFailures: [] })], 0],
  ["redder than the base", [red({ basePassed: false, newFailures: ["x"] })], 3],
  ["red like the base, in silence", [red({ basePassed: false })], 1],
  [
    "red as the base is, and in another part",
    [red({ basePassed: false, newFailures: [] }), red({ basePassed: true })],
    3,
  ],
])("a check that is %s gets its fix runs", (_, parts, runs) => {
  expect([fixesAllowed({ parts }, 3), fixesAllowed({ parts }, 0)]).toEqual([runs, 0]);
});

test.each([
  ["## Changed tests\n\n- `test/a.js`: the issue changes the format.", true],
  ["**Changed tests**\n\n1. a.js:12 now expects the new format.", true],
  ["## Changed tests\n\n| File | Why |\n|---|---|\n| ./test/a.js | the format changed |", true],
  ["## Changed tests\n\nEverything in `test/` follows the new format.", true],
  ["## Changed tests\n\n### test/a.js\n\nThe issue changes the format.", true],
  ["The change to test/a.js is what the issue asks for.", true],
  ["- The total is right: shown by test/a.js:9.", false],
  ["## Not verified\n\nWhether the change to test/a.js is right.", false],
  ["## Changed tests\n\n- test/a.js", false],
  ["## Changed tests\n\n- test/aa.js and test/a.json: the format changed.", false],
  ["It is met in test/a.js, as asked.\n\n## Changed tests\n\nNone that matter.", false],
  ["```\ntest/a.js is changed, and so on\n```", false],
])("finds a review's reason for a changed test: %j", (body, isFound) => {
  expect(review(body).reasonFor("test/a.js") !== undefined).toBe(isFound);
});

test.each([
  ["## Not verified\n\n- Windows.\n- Speed.\n\n## Other\n\nFine.", "Windows. Speed."],
  ["Fine.\n\nI couldn't verify the proxy.", "I couldn't verify the proxy."],
  ["I verified it all.", undefined],
])("finds what a review could not verify: %j", (body, words) => {
  expect(review(body).unverified).toBe(words);
});

test.each([
  ["```text\noutput\n```\n\n```sh\nnode a.js\n```", "node a.js"],
  ["- Run:\n\n  ```bash\n  a\n  b\n  ```", "a\nb"],
  ["```js\nrun()\n```", undefined],
  [`\`\`\`sh\n${"x".repeat(5000)}\n\`\`\``, undefined],
])("finds the command of a reproduction: %#", (text, command) => {
  expect(commandIn(text)).toBe(command);
});

const evidenceOf = (text) => ({
  commit: "abcdef0",
  parts: [red({ command: "a | b", basePassed: false, newFailures: [text] })],
  output: text,
  newTests: { status: "fail", output: text },
  oldTests: { status: "fail", output: text },
  changedTests: [{ path: `test/${text}`, what: text }],
  reproduction: { command: text, before: { status: "fail", output: text }, after: { status: "pass", output: text } },
  remarks: [],
});

test("lets no text of the agent's forge a marker, close an issue or outgrow its room", () => {
  const piece = fc.constantFrom(
    "<!-- auto-pr:check-end -->",
    " fixes #1",
    "```",
    "`",
    "\n",
    "|",
    " ",
    "x".repeat(3000),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const text = pieces.join("");
      const said = { verdict: "PASS", unverified: text, reasonFor: () => text };
      const whole = `${changedTestsNotice(evidenceOf(text), said)}\n${report(evidenceOf(text), said, { ...UNFOLDED, room: 2000 })}`;
      expect(whole).not.toMatch(/<!-- auto-pr|fixes #1/);
      expect(whole.length).toBeLessThan(7000);
    }),
  );
});

test("shows no output and none of the agent's words for a private issue", () => {
  const evidence = { ...evidenceOf("private"), changedTests: [{ path: "a", what: "is deleted" }] };
  const said = { verdict: "PASS", unverified: "private", reasonFor: () => "private" };
  expect(
    changedTestsNotice(evidence, said, true) + report(evidence, said, { ...UNFOLDED, isWithheld: true }),
  ).not.toContain("private");
});

test("does not credit an agent with a verdict that was edited", () => {
  expect(report(evidenceOf(""), review("Verdict: PASS", { verdict: "FAIL" }), UNFOLDED)).toContain(
    "PASS, as edited since",
  );
});

test.each([
  ["dist/test/a.js", true],
  ["out/sums.js", true],
  ["build/all.spec.js", true],
  ["dist/latest.js", false],
  ["node_modules/x/test/sums.js", false],
  [".venv/bin/pytest", false],
  [".env.test", false],
])("knows whether setup may have built %s from the tests", (path, isBuilt) => {
  expect(mayBeBuiltFrom(["checks/sums.ts"])(path)).toBe(isBuilt);
});

test.each([
  ['export API_KEY="two words here"\nMODE=production\nDB_PASSWORD=short\n', ["two words here"]],
  ['{ "clientSecret": "0123456789", "host": "example.test" }', ["0123456789"]],
  ["URL=postgres://app:long-password@db/app\r\n", ["long-password"]],
  ["abcdefghijklmnopqrstuvwxyz012345\r\n", ["abcdefghijklmnopqrstuvwxyz012345"]],
])("finds the private values in %j", (text, values) => {
  expect(privateValuesIn(text)).toEqual(values);
});
