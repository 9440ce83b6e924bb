// Installs the agent CLIs that the contract suite runs. They take over 1 GB, so they are no devDependencies.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

export const PINNED = {
  "@openai/codex": "0.177.3",
  "opencode-ai": "1.19.5",
  "@google/gemini-cli": "0.72.0",
  "@github/copilot": "1.0.102",
};

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "auto-pr");
const DIRECTORY = join(CACHE, `agents-${Object.values(PINNED).join("-")}`);
export const CLI_PATH = join(DIRECTORY, "node_modules/.bin");

/** Vitest's global setup. */
export function setup() {
  const installed = join(DIRECTORY, "installed");
  if (existsSync(installed)) return;
  mkdirSync(DIRECTORY, { recursive: true });
  const manifest = { private: true, dependencies: PINNED, allowScripts: { "opencode-ai": true } };
  writeFileSync(join(DIRECTORY, "package.json"), JSON.stringify(manifest));
  const npm = (...args) => execFileSync("npm", [...args, "--prefix", DIRECTORY], { cwd: DIRECTORY, stdio: "inherit" });
  npm("install", "--ignore-scripts", "--no-audit", "--no-fund");
  // The one install script that is needed: it puts OpenCode's binary in place.
  npm("rebuild", "opencode-ai", "--ignore-scripts=false");
  writeFileSync(installed, "");
}
