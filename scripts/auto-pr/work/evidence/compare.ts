// What two sets of results of the same commands say, side by side. Nothing here reads or runs anything.
import { lastLines, plural } from "../../text/format.js";
import { lackIn } from "../worktree/commands.js";
import type { ChangedTest, Evidence, Part } from "./evidence.js";
import { causeOf, newFailures, type Reading, readOutput } from "./failures.js";
import type { Result } from "./measure.js";

type Results = readonly Result[];

export function partsOf(branch: Results, base: Results): Part[] {
  return branch.map((result) => {
    const { command, passed, isFlaky, isSetup } = result;
    const there = counterpart(result, base);
    const isComparable = there && !there.passed && !passed;
    return {
      command,
      passed,
      isFlaky,
      basePassed: there?.passed ?? (isSetup || undefined),
      newFailures: isComparable ? newFailures(result.reading, there.reading)?.slice(0, 20) : undefined,
    };
  });
}

/** Those that fail where `others` pass, or with a failure that `others` lack. */
export function worseThan(results: Results, others: Results): Result[] {
  return results.filter((result) => {
    const other = counterpart(result, others);
    return !result.passed && (!other || other.passed || newFailures(result.reading, other.reading)?.length);
  });
}

/** New tests prove something only by a failure of their own: not the base's, and not that of a missing import. */
export function judgeNewTests(corner: Results, base: Results): Evidence["newTests"] {
  if (corner[0]?.isSetup) return { status: "not-run", why: "they could not be run, since `setup` failed" };
  const worse = worseThan(corner, base);
  const real = worse.filter((result) => ["test", "timeout"].includes(whyRed(result, base)));
  const missing = worse.filter((result) => whyRed(result, base) === "missing");
  if (real.length > 0) return { status: "fail", output: failuresOf(real, base) };
  if (missing.length > 0) return { status: "missing", output: failuresOf(missing, base) };
  return {
    status: corner.some((result) => !result.passed && !worse.includes(result)) ? "red-base" : "pass",
    output: "",
  };
}

/**
 * Without the new tests, less of the new code is covered, which is nobody's fault. Where tests were only added, `base`
 * is given, and only a real failure that it lacks counts: the base may have had no tests at all.
 */
export function judgeOldTests(corner: Results, branch: Results, base?: Results | false): Evidence["oldTests"] {
  const worse = worseThan(base ? worseThan(corner, base) : corner, branch);
  const excused = base ? ["coverage", "missing"] : ["coverage"];
  const broken = worse.filter((result) => !excused.includes(whyRed(result, branch)));
  return broken.length > 0 ? { status: "fail", output: failuresOf(broken, branch) } : { status: "pass", output: "" };
}

/** It notices what no rule about files can, such as code that ends the process before the tests have run. */
export function vanishedTests(branch: Results, base: Results): ChangedTest[] {
  return branch.flatMap((result) => {
    const [before = 0, now = 0] = [counterpart(result, base)?.reading.passedTests, result.reading.passedTests];
    const what = `reports ${plural(now, "passing test")}, and ${before} on the base`;
    return result.passed && now < before ? [{ path: result.command, what }] : [];
  });
}

export function whyRed(result: Result, others: Results): ReturnType<typeof causeOf> {
  return lackIn(result) ? "missing" : causeOf(result.reading, readingIn(result, others));
}

/** The end of each, in about `lines` in all. */
export function outputOf(results: Results, lines: number, isNamed = results.length > 1): string {
  const each = Math.ceil(lines / results.length);
  return results
    .map(({ command, output }) => `${isNamed ? `$ ${command}\n` : ""}${lastLines(output, each)}`)
    .join("\n\n");
}

/** The lines that name the failures which `others` lack. A runner seldom prints those last. */
export function failuresOf(results: Results, others: Results): string {
  const texts = results.map((result) => {
    const lines = newFailures(result.reading, readingIn(result, others)) ?? [];
    const shown =
      lines.length > 0
        ? [...lines.slice(0, 20), ...(lines.length > 20 ? ["[…]"] : [])].join("\n")
        : lastLines(result.output, 20);
    return `$ ${result.command}\n${shown}`;
  });
  return texts.join("\n\n");
}

function readingIn(result: Result, others: Results): Reading {
  return counterpart(result, others)?.reading ?? readOutput("", { passed: true, isCut: false });
}

function counterpart({ command }: Result, others: Results): Result | undefined {
  return others.find((other) => other.command === command);
}
