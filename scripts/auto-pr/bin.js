#!/usr/bin/env node
// Starts index.ts under tsx. The libraries come first because Node loads them twice as fast before tsx hooks in.
try {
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
  console.error("  Remedy:  Install the packages in scripts/auto-pr/package.json; `npm install` does so after init.");
  process.exit(2);
}
await import("./index.ts");
