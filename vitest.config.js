import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    // Most tests run the whole tool, with real git; none of them judges speed.
    testTimeout: 180_000,
    maxWorkers: availableParallelism(),
    maxConcurrency: availableParallelism(),
  },
});
