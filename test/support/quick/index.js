// The tool as build.js has joined it. It is the same source, in a process of its own, but does not wait for tsx.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** A process that lasts half a second gains nothing from optimising. */
export const NODE = [process.execPath, "--no-opt", "--no-sparkplug", "--single-threaded-gc"];
export const START = fileURLToPath(new URL("start.cjs", import.meta.url));

/** Undefined outside vitest, and wherever settings may be more than plain data, since only tsx can load those. */
export function quickCommand(args, directories) {
  const files = directories.flatMap((each) => ["", "scripts/auto-pr"].map((at) => join(each, at, "auto-pr.config.ts")));
  const isData = (file) => !existsSync(file) || /^export const config = \{".*\};\n$/.test(readFileSync(file, "utf8"));
  const { QUICK_START } = process.env;
  return QUICK_START && !args.includes("init") && files.every(isData) ? [...NODE, START, QUICK_START] : undefined;
}
