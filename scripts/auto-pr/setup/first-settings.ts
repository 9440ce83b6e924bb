import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Commands } from "../config/detect.js";
import { findSettingsFile } from "../config/load.js";
import type { Settings } from "../config/schema.js";
import { readIfPresent } from "../system/files.js";
import type { Edit } from "./edit.js";

export const FIRST_SETTINGS = "scripts/auto-pr/auto-pr.config.ts";

/** What `init --interactive` finds out. Whatever is missing keeps its default. */
export type Answers = Partial<Pick<Settings, "agent" | "budget" | "planApproval" | "merge">> & { check?: string };

export function firstSettings(root: string, commands: Commands, answers: Answers = {}): Edit {
  const check = answers.check ?? commands.check[0];
  // The package.json that init creates would otherwise be taken for the project's own, and installed in each worktree.
  const setup = commands.setup ?? (existsSync(join(root, "package.json")) ? undefined : false);
  return settingsEdit({ ...answers, check }, { setup });
}

/** Whether the host's settings are as an `init` without questions wrote them, so that writing them again loses nothing. */
export function areUntouched(root: string, { check, setup, shared }: Settings): boolean {
  const present = String(readIfPresent(join(root, FIRST_SETTINGS))).replaceAll("\r\n", "\n");
  const { content } = settingsEdit({ check: [check || []].flat()[0] }, { setup, shared });
  return findSettingsFile(root) === FIRST_SETTINGS && present === content;
}

export function settingsEdit(
  { check, budget, agent, planApproval, merge }: Answers,
  { setup, shared }: Partial<Pick<Settings, "setup" | "shared">>,
): Edit {
  const limits = Object.entries(budget ?? {}).map(([name, usd]) => `${name}: ${usd}`);
  const lines = [
    ...(shared ? ["shared: true,"] : []),
    "// Must pass before a pull request is called ready.",
    check ? `check: ${JSON.stringify(check)},` : '// check: "make test",',
    "// Prepares each issue's worktree.",
    setup === undefined ? '// setup: "npm ci",' : `setup: ${JSON.stringify(setup)},`,
    "// With no budget, only the limits on time and retries bound what an issue costs.",
    limits.length > 0 ? `budget: { ${limits.join(", ")} },` : "// budget: { perIssueUsd: 10, perDayUsd: 50 },",
    ...(agent ? [`agent: ${JSON.stringify(agent)},`] : []),
    ...(planApproval === undefined
      ? []
      : ["// Pause after each plan, for a person to read it.", `planApproval: ${planApproval},`]),
    ...(merge ? ['// When auto-pr merges: "never", "approved" or "green".', `merge: { when: "${merge.when}" },`] : []),
  ];
  const content = `import type { Config } from "./utils.js";

// Every setting is optional; ./config/schema.ts lists them. \`auto-pr doctor\` shows what is detected.
export const config: Config = {
${lines.map((line) => `  ${line}`).join("\n")}
};
`;
  const says = `Wrote ${FIRST_SETTINGS}. ${check ? `The check is: ${check}` : "No check was found; set one there."}`;
  return { path: FIRST_SETTINGS, content, says };
}
