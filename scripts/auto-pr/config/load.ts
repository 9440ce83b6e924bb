import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, usageProblem } from "../system/problem.js";
import { type Settings, settingsSchema } from "./schema.js";
import { validate } from "./validate.js";

const SETTINGS_FILES = ["auto-pr.config.ts", "scripts/auto-pr/auto-pr.config.ts"];

/** Relative to the root. */
export function findSettingsFile(root: string): string | undefined {
  return SETTINGS_FILES.find((file) => existsSync(join(root, file)));
}

export async function loadSettings(root: string): Promise<Settings> {
  const file = findSettingsFile(root);
  if (!file) return settingsSchema.parse({});
  const settings = validate(settingsSchema, await importConfig(root, file), file);
  const mistake = findContradiction(root, settings);
  if (mistake) throw usageProblem(`the settings in ${file} are not valid`, `Correct ${file}.`, mistake);
  return settings;
}

export function shortName(repo: string): string {
  return repo.slice(repo.indexOf("/") + 1);
}

async function importConfig(root: string, file: string): Promise<unknown> {
  let exported: { config?: unknown; default?: { config?: unknown; default?: unknown } };
  try {
    exported = await import(pathToFileURL(join(root, file)).href);
  } catch (error) {
    throw usageProblem(`${file} could not be loaded`, `Correct ${file}.`, messageOf(error));
  }
  // In a CommonJS host the file's exports arrive one level down.
  const config = exported.config ?? exported.default?.config ?? exported.default?.default ?? exported.default;
  const isEmptyCommonJs = "__esModule" in Object(config);
  if (config === undefined || isEmptyCommonJs) {
    throw usageProblem(`${file} exports no settings`, "Write them as `export const config = { … }`.");
  }
  return config;
}

function findContradiction(root: string, { repos, minPriority, priorityLabels }: Settings): string | undefined {
  const names = repos.map((entry) => shortName(entry.repo).toLowerCase());
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) return `repos: two entries are named "${twice}", and would share .auto-pr/${twice}/`;
  const missing = repos.find((entry) => !existsSync(join(root, entry.path)));
  if (missing) return `repos: the directory "${missing.path}" of ${missing.repo} does not exist`;
  if (minPriority && !priorityLabels.some((label) => label.toLowerCase() === minPriority.toLowerCase())) {
    return `minPriority: expected one of priorityLabels (${priorityLabels.join(", ")})`;
  }
  return undefined;
}
