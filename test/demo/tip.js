// The issue that waits in the demo's dashboard, and what the scripted model says about it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tool } from "../support/model.js";

export const TIP_ISSUE = {
  title: "Add a tip before the bill is split",
  body: "People work out the tip by hand and then type in the new total. Let them give a percentage.",
};

const RESEARCH = `# Research

\`split\` takes a total in cents (src/split.js:2) and knows nothing of tips. Nothing else handles money.
`;

const PLAN = `# Plan

Add \`withTip(totalCents, percent)\` in a file of its own. It returns a new total, which the caller hands to \`split\`,
so that function and its tests stay as they are.

## Approach

1. Refuse a percentage below zero with a \`RangeError\`.
2. Round the tip to the nearest cent, once, before the bill is split.
3. Return the total with the tip, in whole cents.

## Files

| File | Change |
|---|---|
| \`src/tip.js\` | New: \`withTip\` |
| \`test/tip.js\` | New: a usual tip, a tip that needs rounding, and a negative one |

## Risks

- **Rounding each share's tip** would lose or invent cents, which is why it happens once.
- **Tax** is not told apart from the rest of the bill, so the tip is on both.
`;

const CHECKLIST = `- [ ] **Add \`withTip\`**
  - Files: src/tip.js, test/tip.js
  - Done when: 15% on 1999 cents gives 2299
`;

const CODE = `/** The bill with its tip, in whole cents. */
export function withTip(totalCents, percent) {
  if (percent < 0) throw new RangeError("A tip cannot be negative.");
  return totalCents + Math.round((totalCents * percent) / 100);
}
`;

const TESTS = `import assert from "node:assert/strict";
import test from "node:test";
import { withTip } from "../src/tip.js";

test("adds a tip in whole cents", () => {
  assert.equal(withTip(1000, 10), 1100);
  assert.equal(withTip(1999, 15), 2299);
  assert.throws(() => withTip(1000, -1), RangeError);
});
`;

export function tipTurns(root, { step, folder }) {
  const read = (name) => tool("Read", { file_path: `${folder}/${name}` });
  const put = (file_path, content) => tool("Write", { file_path, content });
  const write = (name, content) => put(`${folder}/${name}`, content);
  if (step === "plan-annotations") {
    const [plan, notes] = ["plan.md", "plan-annotations.md"].map((name) =>
      readFileSync(join(root, folder, name), "utf8"),
    );
    const answers = `## Answers to the notes\n\nThis model is scripted, and can only show that they arrived:\n\n${notes}`;
    return [read("plan.md"), write("plan.md", `${plan.slice(plan.indexOf("# Plan"))}\n${answers}`)];
  }
  return {
    research: [tool("Read", { file_path: "src/split.js" }), write("research.md", RESEARCH)],
    plan: [read("research.md"), write("plan.md", PLAN)],
    "plan-implementation": [write("plan-implementation.md", CHECKLIST)],
    implement: [
      // After late notes the files are there already, and Claude Code writes over none that it has not read.
      [
        read("plan-implementation.md"),
        ...["src/tip.js", "test/tip.js"].map((file_path) => tool("Read", { file_path })),
      ],
      [put("src/tip.js", CODE), put("test/tip.js", TESTS)],
      tool("Bash", { command: "npm test" }),
      write("plan-implementation.md", CHECKLIST.replace("[ ]", "[x]")),
      write("completed-summary.md", "Adds `withTip`, which puts a tip on a bill in whole cents.\n"),
    ],
    review: [write("review.md", "## Verdict: PASS\n\n- The tip is rounded once: src/tip.js:4.\n")],
  }[step];
}
