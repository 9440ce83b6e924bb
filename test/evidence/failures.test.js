import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { causeOf, newFailures, readOutput } from "../../scripts/auto-pr/work/evidence/failures.ts";
import { fc, holds, madeOf } from "../support/property.js";

/**
 * Each file holds a program's real output, without blank lines and its own stack frames, for some of these:
 * green; red: `adds` fails; moved: the same on other lines, with a passing test that logs; more: `rounds` fails too;
 * swapped: only `rounds` does; second: `adds` fails in a second file too; module, name: one that does not exist;
 * mixed, throws: such a name, and `rounds` fails or throws; coverage: all pass, below a threshold.
 */
const folder = new URL("outputs/", import.meta.url);
const OUTPUTS = Object.fromEntries(
  readdirSync(folder).map((file) => {
    const [, ...parts] = readFileSync(new URL(file, folder), "utf8").split(/^#### (\w+)\n/m);
    const runs = parts.flatMap((part, at) => (at % 2 ? [] : [[part, parts[at + 1]]]));
    return [file.replace(".txt", ""), Object.fromEntries(runs)];
  }),
);

const stored = (reading) => JSON.parse(JSON.stringify(reading));
const read = (output, isCut = false) => stored(readOutput(output, { passed: !/^\[(exit|timed)/m.test(output), isCut }));
const red = (output, isCut) => read(`${output}\n[exit code 1]`, isCut);
const GREEN = read("");

describe.each(Object.entries(OUTPUTS))("%s", (_, runs) => {
  const having = (rows) => rows.filter(([now, before]) => runs[now] && runs[before]);

  test.each(
    having([
      ["moved", "red"],
      ["red", "moved"],
      ["red", "more"],
      ["red", "second"],
    ]),
  )("finds nothing in %s that %s lacks", (now, before) => {
    expect(newFailures(read(runs[now]), read(runs[before]))).toEqual([]);
  });

  test.each(
    having([
      ["more", "red", /rounds|:2\b|:10:|:5:|\(2,/i],
      ["swapped", "red", /rounds|:2\b|:10:|:5:|\(2,/i],
      ["second", "red", /\bb[._]/],
      ["module", "red", /pars|\bb[._]/i],
    ]),
  )("says first what %s has and %s lacks", (now, before, telling) => {
    expect(newFailures(read(runs[now]), read(runs[before])).slice(0, 3).join("\n")).toMatch(telling);
  });

  const causes = { module: "missing", name: "missing", mixed: "test", throws: "test", coverage: "coverage" };
  for (const [now, cause] of Object.entries(causes).filter(([now]) => runs[now])) {
    test(`blames ${now} on ${cause}, whether the base was green or red`, () => {
      expect([GREEN, read(runs.red)].map((before) => causeOf(read(runs[now]), before))).toEqual([cause, cause]);
    });
  }
});

test("names an old failure's test when it fails in another way", () => {
  const { red } = OUTPUTS.jest;
  const lines = newFailures(read(red.replace("Received: 3", "Received: 5")), read(red));
  expect(lines).toEqual(["● adds", "FAIL test/a.test.js", "Received: 5"]);
});

test("takes a compiler's new warning for no failed test", () => {
  const { red } = OUTPUTS["cargo-test"];
  expect(newFailures(read(`warning: unused variable: \`u\`\n --> src/lib.rs:3:24\n${red}`), read(red))).toEqual([]);
});

test.each(["prettier", "eslint", "tsc", "ruff"])("keeps what %s said when red tests run after it", (linter) => {
  const withTests = (output) => read(output.replace(/\[exit code \d+\]\n/, OUTPUTS.mocha.red));
  expect(newFailures(withTests(OUTPUTS[linter].second), withTests(OUTPUTS[linter].red)).join()).toContain("src/b.");
});

describe("the cause", () => {
  const { vitest, pytest, tsc, clippy } = OUTPUTS;
  const failed = (message) => red(`FAIL a.test.js > adds\n${message}\n Tests  1 failed (1)`);

  test.each([
    ["an assertion", read(vitest.red), GREEN, "test"],
    ["a missing name beside the base's assertion", read(pytest.mixed), read(pytest.swapped), "missing"],
    ["a type error", read(tsc.red), GREEN, "missing"],
    ["a denied lint", read(clippy.red), GREEN, "test"],
    ["an assertion that quotes a missing module", failed("AssertionError: got 'Cannot find module'"), GREEN, "test"],
    ["a value that is missing", failed("TypeError: Cannot read properties of undefined"), GREEN, "test"],
    ["a None", failed("AttributeError: 'NoneType' object has no attribute 'id'"), GREEN, "test"],
    ["a syntax error", failed("RolldownError: Parse failure: Parse failed with 1 error:"), GREEN, "missing"],
    ["bad JSON", failed("SyntaxError: Unexpected end of JSON input"), GREEN, "test"],
    ["a missing program", read("sh: 1: frob: not found\n[exit code 127]"), GREEN, "missing"],
    ["silence", red(""), GREEN, "test"],
    ["a hang", read("Error: Cannot find module 'a'\n[timed out after 5m]"), GREEN, "timeout"],
  ])("of %s", (_, now, before, cause) => expect(causeOf(now, before)).toBe(cause));
});

describe("passed tests", () => {
  const counting = Object.entries(OUTPUTS).filter(([name, { green }]) => green && name !== "go-test");

  test.each(counting)("are counted for %s", (name, runs) => {
    // ava gives no count once a test fails.
    expect([read(runs.green).passedTests, read(runs.red).passedTests]).toEqual([2, name === "ava" ? undefined : 1]);
  });

  test.each([
    ["several runners", counting.map(([, { green }]) => green).join(""), counting.length * 2],
    ["several packages", OUTPUTS["pnpm-r"].moved, 3],
    ["go test -v", OUTPUTS["go-test-v"].moved, 2],
    ["go test, which gives no count", OUTPUTS["go-test"].green, undefined],
    ["a linter", OUTPUTS.eslint.red, undefined],
    ["skipped tests", "Ran 3 tests in 0.1s\nOK (skipped=2)", 1],
  ])("with %s", (_, output, count) => expect(read(output).passedTests).toBe(count));
});

describe("any other program", () => {
  test.each([
    ["a moved line", "src/a.txt:1:BUG", "src/a.txt:9:BUG"],
    ["a moved line in a file without an extension", "Makefile:1:BUG", "Makefile:9:BUG"],
    ["order", "one\ntwo", "two\none"],
    ["a duration", "broken after 1.5s of work", "broken after 20ms of work"],
    ["a seed", "broken, seed: 12", "broken, seed: -345"],
    ["a temporary path", "no /tmp/tmp.Ab3/out.txt", "no /tmp/tmp.x9Z/out.txt"],
    ["a process", "(node:12) broken, pid 12", "(node:345) broken, pid 345"],
    ["an address", "broken at 0x7f9b078364 on localhost:4001", "broken at 0x7f00aa1234 on localhost:5002"],
    ["the time", "2026-01-02T03:04:05.678Z broken", "2026-02-03T04:05:06.789Z broken"],
    ["npm's trailer", "broken\nnpm error A complete log: 03_04-debug.log", "broken\nnpm error A complete log: 05_06"],
    ["make's trailer", "broken\nmake: *** [Makefile:2: test] Error 1", "broken\nmake: *** [Makefile:7: test] Error 2"],
  ])("does not fail anew by %s", (_, before, now) => expect(newFailures(red(now), red(before))).toEqual([]));

  test.each([
    ["another fault", "old fault", "old fault\nnew fault", ["new fault"]],
    ["a second file", "src/a.txt:1:BUG", "src/a.txt:1:BUG\nsrc/b.txt:1:BUG", ["src/b.txt:1:BUG"]],
    ["the same line twice", "src/a.txt:1:BUG", "src/a.txt:1:BUG\nsrc/a.txt:2:BUG", ["src/a.txt:2:BUG"]],
    ["another value", "wanted 3", "wanted 4", ["wanted 4"]],
    ["a longer list", "Error: bad links\na.md", "Error: bad links\na.md\nb.md", ["b.md"]],
    ["a line between passes", "✓ a\nbad z", "bad b\n✓ a\nbad z", ["bad b"]],
    ["a banner", "bad z", "=== bad b ===\nbad z", ["=== bad b ==="]],
    ["a runner of its own", "bad a\n1 passed, 1 failed", "bad b\n1 passed, 1 failed", ["bad b"]],
    ["a higher count", "bad\nFound 21 errors.", "bad\nFound 22 errors.", ["Found 22 errors."]],
    ["a number in a title", "✖ waits 5s more (1ms)", "✖ waits 9s more (1ms)", ["✖ waits 9s more (1ms)"]],
    ["the end of a long line", `${"x".repeat(900)}a`, `${"x".repeat(900)}b`, ["x".repeat(300)]],
    ["a fault after green tests", `${OUTPUTS.vitest.green}old`, `${OUTPUTS.vitest.green}old\nnew`, ["new"]],
  ])("fails anew by %s", (_, before, now, lines) => expect(newFailures(red(now), red(before))).toEqual(lines));

  const many = Array.from({ length: 500 }, (_, at) => `fault ${at}`).join("\n");
  const hung = read("old\n[timed out after 5m]");

  test.each([
    ["silence", red(""), red(""), undefined],
    ["silence after a green base", red(""), GREEN, []],
    ["a fault after a green base", red("new"), read("new"), ["new"]],
    ["a cut output", red("ld\nold", true), red("old"), undefined],
    ["a cut base", red("old"), red("ld\nold", true), undefined],
    ["a cut output with news", red("ld\nold\nnew", true), red("old"), ["new"]],
    ["too many faults", red(many), red(many), undefined],
    ["a new hang", hung, red("old"), ["[timed out after 5m]"]],
    ["an old hang", hung, hung, undefined],
    ["a crash", read("old\n[exit code 139]"), red("old"), ["[exit code 139]"]],
    ["another exit code", read("old\n[exit code 2]"), red("old"), []],
  ])("with %s", (_, now, before, lines) => expect(newFailures(now, before)).toEqual(lines));
});

describe("any output", () => {
  const printed = Object.values(OUTPUTS).flatMap((runs) => Object.values(runs).flatMap((run) => run.split("\n")));
  const outputs = madeOf([...new Set(printed)].filter((line) => !line.startsWith("[exit")).map((line) => `${line}\n`));

  test("has nothing that it lacks itself, and is quoted as printed", () => {
    holds(outputs, (output) => {
      expect(newFailures(red(output), red(output)) ?? []).toEqual([]);
      for (const line of newFailures(red(output), GREEN)) expect(output).toContain(line.replace(/^p\/\w test: /, ""));
    });
  });

  test("does not hide a failed test, wherever it is put", () => {
    holds(
      outputs,
      outputs,
      fc.constantFrom("not ok 7 - novel", "✖ novel", "--- FAIL: TestNovel"),
      (start, end, line) => {
        expect(newFailures(red(`${start}${line}\n${end}`), red(start + end))).toContain(line);
      },
    );
  });

  // A pattern that is not linear would take many minutes on a line this long.
  test.each(["1", "1.", " ", "_", " _", "a.b", "a.b:1", ":1", "| 1 ", "/tmp/", "/tmp/pytest-of-", "0x", "x\n✓ y\n"])(
    "of a megabyte of %j is read, and stored small",
    (piece) => {
      const reading = red(`x${piece.repeat(1_000_000 / piece.length)}z`);
      expect(JSON.stringify(reading).length).toBeLessThan(200_000);
    },
  );
});
