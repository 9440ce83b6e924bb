// Finds a Chromium to test in. Run by itself, it prints the path or fails.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

export const NO_CHROMIUM = "no Chromium was found. Install it, set CHROMIUM_PATH, or run .ci/run, which installs it.";

export function findChromium() {
  const { CHROMIUM_PATH: given, PATH = "" } = process.env;
  if (given && !existsSync(given)) throw new Error(`CHROMIUM_PATH names ${given}, which does not exist.`);
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((directory) => join(directory, name)));
  return given || [chromium.executablePath(), ...onPath].find((path) => existsSync(path));
}

export function launchChromium() {
  const executablePath = findChromium();
  if (!executablePath) throw new Error(`The browser cannot start: ${NO_CHROMIUM}`);
  return chromium.launch({ executablePath });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const path = findChromium();
  console.log(path ?? "There is no Chromium yet.");
  process.exitCode = path ? 0 : 1;
}
