import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** `scripts/auto-pr/`, in the installed package or in a host's copy. */
export const TOOL_DIRECTORY = fileURLToPath(new URL("..", import.meta.url));

/** The directory that holds `scripts/auto-pr/` and `prompt-templates/`. */
export const PACKAGE_ROOT = join(TOOL_DIRECTORY, "..", "..");

export function toolManifest(): { version: string; dependencies: Record<string, string> } {
  return JSON.parse(readFileSync(join(TOOL_DIRECTORY, "package.json"), "utf8"));
}
