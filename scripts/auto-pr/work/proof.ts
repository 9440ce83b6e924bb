// Whether the changed tests fail without the rest of the change. It informs the reviewer, and never blocks.
import { formatArtifact } from "../artifacts/facts.js";
import type { Folder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { splitNul } from "../git/git.js";
import { headCommit, runOnPaths } from "../git/status.js";
import { Problem } from "../system/problem.js";
import { lastLines } from "../text/format.js";
import { fenced } from "../text/markdown.js";
import { type Check, summarise } from "./check.js";
import { type Job, note } from "./job.js";
import { runParts } from "./worktree/commands.js";
import { inScratchWorktree } from "./worktree/open.js";
import { prepare } from "./worktree/prepare.js";

const TEST_DIRECTORY = /(^|\/)(tests?|specs?|e2e|testdata|__(tests|snapshots|mocks|fixtures)__)\//i;
const TEST_FILE =
  /(^|\/)(test_[^/]*\.py|conftest\.py|tests?\.\w+)$|[._-](test|spec)\.\w+$|Tests?\.(java|kt|cs|swift|php)$/;
const PROSE = /\.(md|mdx|rst|adoc)$/i;

const SENTENCES: Record<string, string> = {
  fail: "With only the test changes on the base, the check fails, so the tests notice the change.",
  pass: "With only the test changes on the base, the check **still passes**, so no test shows that the change is needed.",
  unknown: "The check could not be run on the base with only the test changes.",
};

export function isTest(path: string): boolean {
  return TEST_DIRECTORY.test(path) || TEST_FILE.test(path);
}

export async function proveTests(job: Job, check: Check | undefined): Promise<void> {
  const { host, folder, worktree, base } = job;
  if (!check?.passed || !host.settings.proveTests) return folder.remove(FILE.proof);
  if (folder.read(FILE.proof)?.facts.code === check.code) return;
  const range = [`${base.ref}...HEAD`, "--", `:(exclude)${ARTIFACTS_DIRECTORY}`];
  const paths = splitNul(await worktree.git.run(["diff", "--name-only", "-z", "--no-renames", ...range]));
  const tests = paths.filter(isTest).map((path) => ({ path }));
  if (tests.length === 0 || paths.every((path) => isTest(path) || PROSE.test(path))) return folder.remove(FILE.proof);

  note(job, `running the changed tests on ${base.name}, to see whether they fail there`);
  const [commit, start] = [await headCommit(worktree), await worktree.git.run(["merge-base", base.ref, "HEAD"])];
  const { status, output } = await inScratchWorktree(job, { name: "proof", commit: start }, async (scratch) => {
    await runOnPaths(scratch.worktree.git, ["restore", `--source=${commit}`, "--staged", "--worktree"], tests);
    await prepare(scratch);
    const result = summarise(await runParts(scratch, job.commands.check));
    return { status: result.passed ? "pass" : "fail", output: result.output };
  }).catch((error) => {
    if (!(error instanceof Problem) || error.kind !== "pause") throw error;
    return { status: "unknown", output: `${error.message}\n${error.details.detail ?? ""}` };
  });
  folder.accept({ [FILE.proof]: formatArtifact(fenced(lastLines(output, 100)), { status, code: check.code, commit }) });
}

/** For the PR's body. */
export function describeProof(folder: Folder): string | undefined {
  const { status, commit } = folder.read(FILE.proof)?.facts ?? {};
  const sentence = SENTENCES[String(status)];
  return sentence && `**Tests, at ${String(commit).slice(0, 7)}:** ${sentence}`;
}
