import { expect, test } from "vitest";
import { parseArguments } from "../../scripts/auto-pr/cli/arguments.ts";
import { Problem } from "../../scripts/auto-pr/system/problem.ts";
import { fc, holds, madeOf } from "../support/property.js";

test.each([
  ["", "loop", {}],
  ["-- --once --limit=3 --interval 0.5", "loop", { once: true, limit: 3, interval: 0.5 }],
  ["-i #42 -r web -u plan", "issue", { issue: 42, repo: "web", until: "plan" }],
  ["--issue 42 --refresh", "refresh", { issue: 42 }],
  ["--reset local/a-task", "reset", { reset: "local/a-task" }],
  ["init --dry-run", "init", { dryRun: true }],
])("reads `%s`", (line, command, options) => {
  expect(parseArguments(line.split(" ").filter(Boolean))).toMatchObject({ command, options });
});

test.each([
  ["--issue", "needs a value"],
  ["--issue --once", "needs a value"],
  ["--issue 4x", "whole number"],
  ["--limit 0", "whole number"],
  ["--interval -1", "minutes above 0"],
  ["--reset ../..", "whole number"],
  ["--once=yes", "takes no value"],
  ["-i 1 -i 2", "given twice"],
  ["--reset 1 --issue 2", "does not go with"],
  ["--task fix the bug", "unexpected word"],
  ["42", "unknown command"],
])("refuses `%s`", (line, message) => {
  expect(() => parseArguments(line.split(" "))).toThrow(message);
});

test("answers any command line with a command or a usage problem", () => {
  const word = madeOf(["--", "-", "issue", "until", "task", "i", "=", "1", "plan", "init", "constructor", " "], 3);
  holds(fc.array(word, { maxLength: 5 }), (argv) => {
    try {
      expect(parseArguments(argv).command).toBeTypeOf("string");
    } catch (error) {
      expect([error instanceof Problem, error.kind]).toEqual([true, "usage"]);
    }
  });
});
