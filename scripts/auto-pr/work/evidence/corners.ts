// Old and new code, against old and new tests. Two corners are the base and the check; these are the other two.

import { basename } from "node:path";
import type { BareJob } from "../job.js";
import type { Version } from "./checkout.js";
import { judgeNewTests, judgeOldTests, vanishedTests } from "./compare.js";
import type { ChangedTest, Evidence } from "./evidence.js";
import { measure, type Result } from "./measure.js";
import { type Split, splitChange } from "./split/index.js";

export interface Measured {
  version: Version;
  results: readonly Result[];
}

const INSTALLED = /(^|\/)(node_modules|\.?venv|vendor|\.yarn|\.tox|__pycache__|[^/]+\.egg-info)\/|(^|\/)\.env/;

type Corners = Pick<Evidence, "newTests" | "oldTests" | "changedTests">;

/** With `obstacle`, which says why, nothing is run. What the files themselves show is found all the same. */
export async function findCorners(job: BareJob, base: Measured, branch: Measured, obstacle?: string): Promise<Corners> {
  const range = { base: base.version.commit, head: branch.version.commit };
  const split = await splitChange(job.host.clone.git, range, job.commands.check);
  const skipped = (why: string) => ({ status: "not-run", why }) as const;
  const { oldCodeNewTests, newCodeOldTests } = split;
  const newTests = !oldCodeNewTests
    ? skipped(split.changesCode ? "no test was added or changed that could run there" : "no code was changed")
    : obstacle
      ? skipped(obstacle)
      : await tryNewTests(job, oldCodeNewTests, base, branch);
  const old = newCodeOldTests && !obstacle ? await tryOldTests(job, split, base, branch) : undefined;
  const oldTests = old
    ? judgeOldTests(old, branch.results, split.altered.length === 0 && base.results)
    : skipped((newCodeOldTests && obstacle) || "");
  const changed = changedTests(split, oldTests.status === "fail");
  // New tests could make up the number, so the old ones are counted alone where they were run.
  const vanished = [branch.results, old ?? []].map((results) => vanishedTests(results, base.results));
  return { newTests, oldTests, changedTests: [changed, ...vanished].find((each) => each.length > 0) ?? [] };
}

/** Files that have only gained tests are named if no other can be why the old tests fail. */
function changedTests({ altered, grown, loosened }: Split, doOldFail: boolean): ChangedTest[] {
  const suspects = !doOldFail
    ? []
    : altered.length > 0 || loosened.some(({ path }) => grown.includes(path))
      ? altered
      : grown;
  const others = suspects.filter((path) => !loosened.some((each) => each.path === path));
  const fails = (path: string): string =>
    doOldFail && [...altered, ...grown].includes(path) ? ", and the old tests fail on the new code" : "";
  const all = [
    ...loosened,
    ...others.map((path) => ({ path, what: grown.includes(path) ? "adds tests" : "is changed" })),
  ];
  return all.map(({ path, what }) => ({ path, what: `${what}${fails(path)}` }));
}

async function tryNewTests(job: BareJob, tree: string, base: Measured, branch: Measured): Promise<Corners["newTests"]> {
  const version = { commit: base.version.commit, tree, isMixed: true };
  const doing = "running the new tests on the old code";
  const results = await measure(job, { version, doing, loan: { tree: branch.version.tree } });
  const corner = judgeNewTests(results, base.results);
  if (corner.status !== "pass" || !results[0]?.isBorrowed) return corner;
  // The branch's setup may have brought the fix along, in a build or in a newer package.
  const again = await measure(job, { version, doing: `${doing}, with its own setup`, isDoubted: true });
  return judgeNewTests(again, base.results);
}

async function tryOldTests(job: BareJob, split: Split, base: Measured, branch: Measured): Promise<readonly Result[]> {
  const { newCodeOldTests: tree = "", altered, grown } = split;
  // A branch that changes nothing but tests has the base's code.
  if (tree === base.version.tree) return base.results;
  const version = { commit: branch.version.commit, tree, isMixed: true };
  const loan = { tree: branch.version.tree, isUnfit: mayBeBuiltFrom([...altered, ...grown]) };
  return measure(job, { version, loan, doing: "running the old tests on the new code" });
}

/** A setup that compiles the tests would have the new ones run in place of the old. */
export function mayBeBuiltFrom(tests: readonly string[]): (supplied: string) => boolean {
  const stemOf = (path: string): string => basename(path).replace(/(?<=.)\..*/, "");
  const stems = new Set(tests.map(stemOf));
  return (path) => !INSTALLED.test(path) && (/(?<![a-z])(test|spec)/i.test(path) || stems.has(stemOf(path)));
}
