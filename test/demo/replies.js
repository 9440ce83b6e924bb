// The demo's issue, and what the scripted model says at each step. Claude Code carries out the tool calls for real.
import { tool } from "../support/model.js";

export const ISSUE = {
  title: "Fix shares that do not add up to the bill",
  body: "Splitting $10.00 three ways gives 333 + 333 + 333 cents, so a cent goes missing. $20.00 gains one.",
};

const RESEARCH = `# Research

The shares of a bill must add up to the bill.

\`split\` rounds one share (src/split.js:4) and gives it to everybody (src/split.js:5), so the remainder is lost or
overpaid. The tests cover only a bill that divides evenly (test/split.js:5).
`;

const REPRODUCTION = `\`\`\`sh
node -e 'import("./src/split.js").then(({ split }) => {
  const shares = split(1000, 3);
  console.log(shares);
  process.exit(shares[0] + shares[1] + shares[2] === 1000 ? 0 : 1);
})'
\`\`\`
`;

const PLAN = `# Plan

Round down, and give the cents that are left to the first people, one each.

- **Alternative:** give the whole remainder to one person. In a large party that is many cents.
- **Risk:** a caller may expect equal shares. There is none in this repository.
`;

const CHECKLIST = `- [ ] **Hand out the remainder**
  - Files: src/split.js, test/split.js
  - Done when: a new test shows that 1000 and 2000 cents, split three ways, add up
`;

const NEW_TEST = `test("hands out the cents that do not divide", () => {
  assert.deepEqual(split(1000, 3), [334, 333, 333]);
  assert.deepEqual(split(2000, 3), [667, 667, 666]);
});

`;

const BEFORE = `  const share = Math.round(totalCents / people);
  return Array.from({ length: people }, () => share);`;

const AFTER = `  const share = Math.floor(totalCents / people);
  const left = totalCents - share * people;
  return Array.from({ length: people }, (_, index) => share + (index < left ? 1 : 0));`;

const SUMMARY = `\`split\` rounded one share and repeated it, which lost or invented cents. It now rounds down and gives the
remaining cents to the first people, so the shares add up and differ by one cent at most.

A new test covers both bills from the issue.
`;

const REVIEW = `## Verdict: PASS

- The shares add up to the bill: src/split.js:5, shown by test/split.js:9.
- No existing test was changed.

## Not verified

Whether a caller outside this repository expects equal shares.
`;

export function demoTurns({ step, folder }) {
  const read = (file_path) => tool("Read", { file_path });
  const write = (name, content) => tool("Write", { file_path: `${folder}/${name}`, content });
  const edit = (file_path, old_string, new_string) => tool("Edit", { file_path, old_string, new_string });
  const bash = (command) => tool("Bash", { command });
  const code = [read("src/split.js"), read("test/split.js")];
  return {
    research: [
      tool("Grep", { pattern: "split" }),
      code,
      [write("research.md", RESEARCH), write("before-and-after.md", REPRODUCTION)],
    ],
    plan: [read("src/split.js"), write("plan.md", PLAN)],
    "plan-implementation": [write("plan-implementation.md", CHECKLIST)],
    "quick-plan": [
      tool("Grep", { pattern: "split" }),
      code,
      write("research.md", RESEARCH),
      write("plan.md", PLAN),
      write("plan-implementation.md", CHECKLIST),
    ],
    implement: [
      [...code, read(`${folder}/plan-implementation.md`)],
      edit("test/split.js", 'test("refuses', `${NEW_TEST}test("refuses`),
      bash("npm test"),
      edit("src/split.js", BEFORE, AFTER),
      bash("npm test"),
      bash('git add src test && git commit -m "Hand out the cents that do not divide"'),
      edit(`${folder}/plan-implementation.md`, "[ ]", "[x]"),
      write("completed-summary.md", SUMMARY),
    ],
    review: [code, write("review.md", REVIEW)],
  }[step];
}
