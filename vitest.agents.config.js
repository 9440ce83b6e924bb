import { defineConfig } from "vitest/config";
import usual from "./vitest.config.js";

export default defineConfig({
  test: { ...usual.test, include: ["test/agents/**/*.contract.js"], globalSetup: "test/support/clis/install.js" },
});
