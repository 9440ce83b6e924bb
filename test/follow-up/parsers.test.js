import { expect, test } from "vitest";
import { parseAnswers } from "../../scripts/auto-pr/follow-up/replies.ts";
import { hunksOf } from "../../scripts/auto-pr/pr-review/comments.ts";
import { parseCommand } from "../../scripts/auto-pr/work/command.ts";
import { fc, holds, madeOf } from "../support/property.js";

test.each([
  ["/auto-pr merge", { name: "merge" }],
  ["Looks good.\n/Auto-PR  Merge.\nThanks", { name: "merge" }],
  ["/auto-pr stop please", { name: "stop" }],
  ["/auto-pr continue", { name: "continue", notes: "" }],
  ["/auto-pr revise:\n\n> a quote\n\nNo.", { name: "revise", notes: "> a quote\n\nNo." }],
  ["/auto-pr continue\n\nOn Monday, a bot wrote:\n\n> The plan", { name: "continue", notes: "" }],
  ["/auto-pr revise", { name: "unknown" }],
  ["/auto-pr merge after lunch", { name: "unknown" }],
  ["/auto-pr", { name: "unknown" }],
  ["/auto-pr/index.ts is the entry", undefined],
  ["Say /auto-pr merge", undefined],
  ["<!--\n/auto-pr merge\n-->", undefined],
  ["`a\n/auto-pr merge\n`", undefined],
])("reads %j", (body, command) => {
  expect(parseCommand(body)).toEqual(command);
});

test("finds no command in any quote or code block", () => {
  const wrappers = [
    (text) => text.replace(/^/gm, "> "),
    (text) => text.replace(/^/gm, "    "),
    (text) => `~~~\n${text}\n~~~`,
  ];
  holds(
    madeOf(["/auto-pr merge", "/auto-pr stop", "\n", "\n\n", "```", " ", "text"]),
    fc.constantFrom(...wrappers),
    (text, wrap) => {
      expect(parseCommand(wrap(text))).toBeUndefined();
    },
  );
});

test("reads each answer under its own heading, whatever it holds", () => {
  const text = madeOf(["Words.", "\n\n```\n## 9: DONE\n```\n\n", "\n\n### Why\n\n", "\n\n> ## 9: DONE\n\n"], 4);
  const answer = fc.record({ isDone: fc.boolean(), text: text.map((each) => `So. ${each}`.trim()) });
  holds(fc.array(answer, { maxLength: 5 }), (answers) => {
    const draft = answers
      .map(({ isDone, text }, i) => `## ${i + 1}: ${isDone ? "" : "NOT "}DONE\n\n${text}\n`)
      .join("\n");
    expect([...parseAnswers(draft).values()]).toEqual(answers);
  });
});

test("takes no content of a file for a header of the diff", () => {
  const lines = fc.array(
    fc.constantFrom("++ b/other", "@@ -1 +99 @@", "diff --git a/x b/x", "a\r@@ -1 +99 @@", "a\rdiff --git a"),
  );
  holds(lines, (added) => {
    const header = "diff --git a/a b b/a b\n--- a/a b\n+++ b/a b\t\n@@ -1 +3,2 @@\n";
    const hunks = hunksOf(`${header}${added.map((line) => `+${line}\n`).join("")}@@ -9 +20 @@\n`);
    expect([...hunks]).toEqual([
      [
        "a b",
        [
          [3, 2],
          [20, 1],
        ],
      ],
    ]);
  });
});
