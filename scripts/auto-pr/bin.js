#!/usr/bin/env node
import { readJson, TOOL } from "./start/files.js";
import { preparePackages } from "./start/packages.js";

await preparePackages();
// Scripts ask this often, and it needs none of what follows.
if (process.argv.slice(2).join() === "--version") console.log(readJson(`${TOOL}/package.json`).version);
else await start();

async function start() {
  try {
    // Node loads these twice as fast before tsx hooks in.
    await Promise.all([import("gray-matter"), import("mdast-util-from-markdown"), import("zod")]);
    await import("tsx");
  } catch (error) {
    if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
    console.error(`auto-pr: a package is missing\n  Cause:   ${error.message}`);
    console.error("  Remedy:  In a copy, delete scripts/auto-pr/node_modules. In a clone of auto-pr, run `npm ci`.");
    process.exit(2);
  }
  // Reading the maps slows every start. For stack traces with the source's lines, set NODE_OPTIONS=--enable-source-maps.
  if (!process.env.NODE_OPTIONS?.includes("--enable-source-maps")) process.setSourceMapsEnabled(false);
  await import("./index.ts");
}
