import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/agents/**/*.contract.js"],
    globalSetup: ["test/support/clis/install.js", "test/support/warm/build.js"],
    testTimeout: 180_000,
    maxWorkers: availableParallelism(),
    maxConcurrency: availableParallelism(),
  },
});
