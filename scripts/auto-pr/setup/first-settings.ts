import { join } from "node:path";
import { findSettingsFile } from "../config/load.js";
import type { Settings } from "../config/schema.js";
import { readIfPresent } from "../system/files.js";
import { printable } from "../text/format.js";
import type { Edit } from "./edit.js";

export const FIRST_SETTINGS = "scripts/auto-pr/auto-pr.config.ts";

/** What `init --interactive` finds out. Whatever is missing keeps its default. */
export type Answers = Partial<Pick<Settings, "agent" | "budget" | "planApproval" | "merge" | "sandbox">> & {
  check?: string;
};

type Values = Omit<Answers, "check"> & Partial<Pick<Settings, "check" | "setup" | "shared" | "shell">>;

const PROPOSAL = /^ {4}\/\/ ".*",\n/gm;

/** `proposed` are written into the check's list as comments. */
export function settingsEdit(values: Values & { check: string[] }, proposed: readonly string[]): Edit {
  const { check } = values;
  const content = settingsText(
    { ...values, check: check.length > 0 ? check : undefined, shell: "free", sandbox: "auto" },
    proposed,
  );
  const parts = check.length > 0 ? ` The check is: ${printable(check.join(", "))}` : "";
  return {
    path: FIRST_SETTINGS,
    content,
    says: `Wrote ${FIRST_SETTINGS}, with \`shell: "free"\` and \`sandbox: "auto"\`.${parts}`,
  };
}

/** Whether the host's settings are as an `init` without questions wrote them, so that writing them again loses nothing. */
export function areUntouched(root: string, { check, setup, shared, shell }: Settings): boolean {
  const present = String(readIfPresent(join(root, FIRST_SETTINGS))).replaceAll("\r\n", "\n");
  // An earlier init wrote neither of these two, and never a list. Beside a list, they were taken out on purpose.
  const isNew = Array.isArray(check) || shell === "free";
  const written = settingsText({ check, setup, shared, ...(isNew && { shell: "free", sandbox: "auto" }) }, []);
  return findSettingsFile(root) === FIRST_SETTINGS && present.replace(PROPOSAL, "") === written;
}

function settingsText(values: Values, proposed: readonly string[]): string {
  const { check, setup, shared, shell, sandbox, budget, agent, planApproval, merge } = values;
  const limits = Object.entries(budget ?? {}).map(([name, usd]) => `${name}: ${usd}`);
  const lines = [
    ...(shared ? ["shared: true,"] : []),
    "// Must pass before a pull request is called ready.",
    ...checkLines(check, proposed),
    "// Prepares each issue's worktree.",
    setup === undefined ? '// setup: "npm ci",' : `setup: ${JSON.stringify(setup)},`,
    ...(shell === "free"
      ? [
          '// The agent may run any command but `git push`, `gh` and those you deny; "listed" allows only a few.',
          'shell: "free",',
          "// Confines all that a branch runs, where the machine can; `true` refuses to work without.",
          'sandbox: "auto",',
        ]
      : []),
    ...(sandbox === "auto"
      ? [
          "// No new issue starts while this many pull requests wait.",
          "maxOpenPullRequests: 10,",
          "// How often a resting loop looks for news.",
          "watchSeconds: 60,",
        ]
      : []),
    "// With no budget, only the limits on time and retries bound what an issue costs.",
    limits.length > 0 ? `budget: { ${limits.join(", ")} },` : "// budget: { perIssueUsd: 10, perDayUsd: 50 },",
    ...(agent ? [`agent: ${JSON.stringify(agent)},`] : []),
    ...(planApproval === undefined
      ? []
      : ["// Pause after each plan, for a person to read it.", `planApproval: ${planApproval},`]),
    ...(merge ? ['// When auto-pr merges: "never", "approved" or "green".', `merge: { when: "${merge.when}" },`] : []),
  ];
  return `import type { Config } from "./utils.js";

// Every setting is optional; ./config/schema.ts lists them. \`auto-pr doctor\` shows what is detected.
export const config: Config = {
${lines.map((line) => `  ${line}`).join("\n")}
};
`;
}

function checkLines(check: Settings["check"], proposed: readonly string[]): string[] {
  if (!Array.isArray(check)) return [check ? `check: ${JSON.stringify(check)},` : '// check: "make test",'];
  // These two end a comment, and JSON leaves them as they are.
  const item = (part: string): string => `${JSON.stringify(part).replace(/[\u2028\u2029]/g, " ")},`;
  return ["check: [", ...check.map((part) => `  ${item(part)}`), ...proposed.map((part) => `  // ${item(part)}`), "],"];
}
