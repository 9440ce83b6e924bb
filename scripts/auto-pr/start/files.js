import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const TOOL = join(fileURLToPath(import.meta.url), "../..");
export const ROOT = join(TOOL, "../..");

/** Goes by the record that npm writes last, so an `npm ci` by hand counts too. */
export function isInstalled(directory) {
  const wanted = readJson(join(directory, "package-lock.json"))?.packages;
  const present = readJson(join(directory, "node_modules/.package-lock.json"))?.packages;
  if (!wanted || !present) return false;
  return Object.entries(wanted).every(([path, { version, os, cpu }]) => {
    const isNeeded = path && (os?.includes(process.platform) ?? true) && (cpu?.includes(process.arch) ?? true);
    return !isNeeded || present[path]?.version === version;
  });
}

export function readText(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

export function readJson(path) {
  try {
    return JSON.parse(readText(path));
  } catch {
    return undefined;
  }
}
