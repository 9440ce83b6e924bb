// `init --actions`: the workflow, and the one setting that it cannot do without.
import { join } from "node:path";
import { findSettingsFile } from "../../config/load.js";
import { readIfPresent } from "../../system/files.js";
import { ciWorkflows, WORKFLOW_PATH } from "../ci/workflows.js";
import type { Edit, Plan } from "../edit.js";
import { FIRST_SETTINGS } from "../first-settings.js";
import { generatedEdits, type Project } from "../generated.js";
import { agentNeeds, toolchainOf } from "./toolchain.js";
import { workflowText } from "./workflow.js";

const OPENING = /^export (?:const config(?:: *\w+)? *=|default) *\{(?:[ \t]*(\r?\n)([ \t]*)(?=\S))?/gm;

/** `planned` is what init is about to write, which may include the settings. */
export function setUpActions({ root, settings, agents }: Project, planned: readonly Edit[]): Plan {
  const file = findSettingsFile(root) ?? FIRST_SETTINGS;
  const present =
    planned.findLast(({ path, content }) => path === file && content)?.content ?? readIfPresent(join(root, file));
  const content = settings.shared ? undefined : withShared(String(present));
  const needs = agentNeeds(agents.map(({ name }) => name));
  const ci = ciWorkflows(root);
  const text = workflowText({ settings, ci, toolchain: toolchainOf(root), agents: needs });
  const purpose = `runs auto-pr on GitHub Actions${ci.length > 0 ? `, and hears of CI from: ${ci.join(", ")}` : ""}`;
  const hasBudget = Object.keys(settings.budget ?? {}).length > 0;
  const unpriced = agents.filter(({ reportsCost }) => !reportsCost);
  const tasks = [
    ...(settings.shared || content
      ? []
      : [`Put \`shared: true,\` into the settings in ${file}. No job starts without it.`]),
    ...(hasBudget || unpriced.length === agents.length
      ? []
      : [`Set a budget in ${file}: there is none, and nobody will be watching.`]),
    ...unpriced.map(
      ({ name }) => `Set a spending limit with the provider of ${name}: it reports no cost, so no budget sees it.`,
    ),
    ...needs.tasks,
    "Add the secret AUTO_PR_TOKEN: a token that can write contents, issues and pull requests. Without it the\n" +
      "    job's own is used, whose pushes start no CI, and which must be allowed to create pull requests.",
    "If your check needs more than Node, add the steps that install it to the workflow.",
    `Commit these files, push them to the default branch, and label an issue ${settings.triggerLabel}.`,
  ];
  const says = `Set shared: true in ${file}, so that the work outlasts a job.`;
  return {
    edits: [
      ...(content ? [{ path: file, content, says }] : []),
      ...generatedEdits(root, { path: WORKFLOW_PATH, text, purpose }),
    ],
    next: ["Then, for GitHub Actions:", ...tasks.map((task) => `  - ${task}`)],
  };
}

/** Undefined unless the settings are one plain object, in which nothing else could say `shared`. */
function withShared(source: string): string | undefined {
  if (source.match(OPENING)?.length !== 1 || /\bshared["']?\s*[:,}]|\.\.\.[\w(]/.test(source)) return undefined;
  return source.replace(OPENING, (opening, newline?: string, indent?: string) =>
    newline ? `${opening}shared: true,${newline}${indent}` : `${opening} shared: true, `,
  );
}
