// Runs the source through tsx's hook for `require`. Its hook for `import` needs a thread of its own, and doubles the time
// to start. The one difference is that a source file cannot `await` at its top level.
import Module, { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { TOOL } from "./files.js";

const require = createRequire(import.meta.url);

export function runSource() {
  try {
    // Node loads these faster before tsx hooks in.
    for (const name of ["zod", "gray-matter"]) require(name);
    if (process.features.require_module) require("mdast-util-from-markdown");
    require("tsx/cjs");
  } catch (error) {
    if (error.code !== "MODULE_NOT_FOUND") throw error;
    console.error(`auto-pr: a package is missing\n  Cause:   ${error.message.split("\n")[0]}`);
    console.error("  Remedy:  In a copy, delete scripts/auto-pr/node_modules. In a clone of auto-pr, run `npm ci`.");
    process.exit(2);
  }
  // Reading the maps slows every start. For stack traces with the source's lines, set NODE_OPTIONS=--enable-source-maps.
  if (!process.env.NODE_OPTIONS?.includes("--enable-source-maps")) process.setSourceMapsEnabled(false);
  // tsx leaves `import()` to Node, which could not load TypeScript.
  const compile = Module.prototype._compile;
  Module.prototype._compile = function (code, file, ...rest) {
    if (!file.startsWith(TOOL) || !/(?<!config)\.ts$/.test(file)) return compile.call(this, code, file, ...rest);
    this.importLater = async (name) => (name.startsWith("file:") ? importSettings(name) : this.require(name));
    return compile.call(this, code.replace(/\bimport\((?!"[^.])/g, "module.importLater("), file, ...rest);
  };
  require("../index.ts");
}

/** Settings that give nothing when required, as with a top-level `await`, get the other hook after all. */
async function importSettings(url) {
  try {
    const exported = require(fileURLToPath(url));
    if (Object.keys(exported).length > 0) return { default: exported };
  } catch {}
  await import("tsx");
  return import(url);
}
