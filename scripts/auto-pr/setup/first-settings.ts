import { existsSync } from "node:fs";
import { join } from "node:path";
import { PROJECT_SETTINGS, type SettingsFile } from "../agents/claude/settings.js";
import { type Commands, packageManagerOf } from "../config/detect.js";
import { type Edit, openJson } from "./edit.js";

const USUAL_SCRIPTS = ["test", "lint", "typecheck", "build", "format"];

export function firstSettings(root: string, { check, setup }: Commands): Edit {
  const path = "scripts/auto-pr/auto-pr.config.ts";
  // The package.json that init creates would otherwise be taken for the project's own, and installed in each worktree.
  const chosenSetup = setup ?? (existsSync(join(root, "package.json")) ? undefined : false);
  const content = `import type { Config } from "./utils.js";

// Every setting is optional; ./config/schema.ts lists them. \`auto-pr doctor\` shows what is detected.
export const config: Config = {
  // Must pass before a pull request is called ready.
  ${check ? `check: ${JSON.stringify(check)},` : '// check: "make test",'}
  // Prepares each issue's worktree.
  ${chosenSetup === undefined ? '// setup: "npm ci",' : `setup: ${JSON.stringify(chosenSetup)},`}
  // With no budget, only the limits on time and retries bound what an issue costs.
  // budget: { perIssueUsd: 10, perDayUsd: 50 },
};
`;
  return {
    path,
    content,
    says: `Wrote ${path}. ${check ? `The check is: ${check}` : "No check was found; set one there."}`,
  };
}

/** Adds to what the agent may run. Nothing that is there is changed or taken away. */
export function allowCommands(root: string, { check }: Commands): Edit[] {
  const file = openJson<SettingsFile>(root, PROJECT_SETTINGS);
  const { scripts = {} } = openJson<{ scripts?: object }>(root, "package.json").value;
  const manager = packageManagerOf(root) ?? "npm";
  const commands = [
    ...(check && !/[;&|]/.test(check) ? [check] : []),
    ...USUAL_SCRIPTS.filter((name) => name in scripts).map((name) => `${manager} run ${name}`),
  ];
  const { allow, deny = [] } = file.value.permissions ?? {};
  const rules = commands
    .map((command) => `Bash(${command} *)`)
    .filter((rule) => ![...(allow ?? []), ...deny].includes(rule));
  if (allow) for (const rule of new Set(rules)) file.set(["permissions", "allow", -1], rule);
  else file.set(["permissions", "allow"], [...new Set(rules)]);
  return file.edits(`${file.exists ? "Extended" : "Created"} ${PROJECT_SETTINGS}, which says what the agent may run.`);
}
