import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    globalSetup: "test/support/quick/build.js",
    // Most tests run the whole tool, with real git; none of them judges speed.
    testTimeout: 180_000,
    // GitHub's schema is then built once for each worker, not for each file.
    isolate: false,
    // A worker mostly waits for the tool.
    maxWorkers: availableParallelism() * 2,
    maxConcurrency: availableParallelism(),
  },
});
