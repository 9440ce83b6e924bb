#!/usr/bin/env node
import { readJson, TOOL } from "./start/files.js";
import { preparePackages } from "./start/packages.js";

await preparePackages();
// Scripts ask this often, and it needs no tsx.
if (process.argv.slice(2).join() === "--version") console.log(readJson(`${TOOL}/package.json`).version);
else (await import("./start/tsx.js")).runSource();
