import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** Slow by nature: kills, several processes or clones, retries, real test runners, a browser, installing, the real CLI. */
const SLOW = [
  "test/crash/*.test.js",
  "test/demo/fleet.test.js",
  "test/sharing/*.test.js",
  "test/sandbox/{decoys,network,repository,start,toolchains,large-files}.test.js",
  "test/pull-request/{form,identity}.test.js",
  "test/related/whole-issue.test.js",
  "test/follow-up/refresh.test.js",
  "test/pipeline/budget.test.js",
  "test/queue/notify.test.js",
  "test/evidence/{base,reproduction}.test.js",
  "test/git/repositories.test.js",
  "test/github/faults.test.js",
  "test/follow-up/{ci,many-merges}.test.js",
  "test/dashboard/page.test.js",
  "test/agents/claude*.test.js",
  "test/setup/{first-run,actions-run}.test.js",
  "test/commands/init*.test.js",
  "test/first-release.test.js",
];

/** Most tests run the whole tool, with real git; none of them judges speed. */
const project = (name, more) => ({
  test: {
    name,
    testTimeout: 180_000,
    // GitHub's schema is then built once for each worker, not for each file.
    isolate: false,
    maxConcurrency: availableParallelism(),
    ...more,
  },
});

export default defineConfig({
  test: {
    globalSetup: "test/support/warm/build.js",
    // A worker often only waits for the tool.
    maxWorkers: availableParallelism() * 3,
    projects: [project("quick", { include: ["test/**/*.test.js"], exclude: SLOW }), project("slow", { include: SLOW })],
  },
});
