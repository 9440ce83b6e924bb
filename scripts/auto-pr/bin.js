#!/usr/bin/env node
import { preparePackages } from "./start/packages.js";

await preparePackages();
try {
  // Node loads these twice as fast before tsx hooks in.
  await Promise.all([
    import("@octokit/graphql"),
    process.argv.includes("status") || import("execa"),
    import("gray-matter"),
    import("mdast-util-from-markdown"),
    import("zod"),
  ]);
  await import("tsx");
} catch (error) {
  if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
  console.error(`auto-pr: a package is missing\n  Cause:   ${error.message}`);
  console.error("  Remedy:  In a copy, delete scripts/auto-pr/node_modules. In a clone of auto-pr, run `npm ci`.");
  process.exit(2);
}
await import("./index.ts");
