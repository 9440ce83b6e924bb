import { join } from "node:path";
import { PROJECT_SETTINGS, readSettingsFile } from "../agents/claude/settings.js";
import { loadSettings } from "../config/load.js";
import { type Settings, settingsSchema } from "../config/schema.js";
import { type Clone, locateClone, openClone } from "../git/clone.js";
import { ensureLabel, LABEL_ROLES } from "../github/labels.js";
import { setUpActions } from "../setup/actions/index.js";
import { WORKFLOW_PATH } from "../setup/ci/workflows.js";
import { copyTool } from "../setup/copy.js";
import { type Edit, type Plan, writeEdits } from "../setup/edit.js";
import { isUnedited } from "../setup/generated.js";
import { readHostFiles } from "../setup/guest/host-files.js";
import { planGuest } from "../setup/guest/index.js";
import { offerHouseRules } from "../setup/house-rules.js";
import { planSettings } from "../setup/interview.js";
import { addScript, commandFor } from "../setup/manifest.js";
import { setUpService } from "../setup/service/index.js";
import { removeOldPackages } from "../setup/upgrade.js";
import { isPackageRoot } from "../start/packages.js";
import { requireTerminal } from "../system/ask.js";
import { asProblem, usageProblem } from "../system/problem.js";
import { agentsInUse } from "../work/agent/choice.js";
import { type Call, connect, loadHostTemplates, type Options, openHost, remoteRepository } from "./context.js";

/** Every change is worked out before the first is made, so a file that cannot be read leaves the host untouched. */
export async function run(call: Call): Promise<number> {
  const { print, options, signal } = call;
  requireFittingFlags(options);
  const clone = await openClone(await locateClone(process.cwd()), { signal });
  const { root } = clone;
  requireClaudeSettings(root);
  const host = readHostFiles(root);
  // The first release's workflow cannot do without a package.json, so it is written again when that goes.
  const workflow = host.read(WORKFLOW_PATH);
  const upgrade = await removeOldPackages(clone, host, workflow !== undefined && !isUnedited(workflow));
  host.apply(upgrade.edits);
  const actions = options.actions || (workflow !== undefined && upgrade.edits.some(({ content }) => content === null));
  const settings = await loadSettings(root).catch((error) => {
    // A workflow or a service that was made from the defaults instead would be wrong.
    if (actions || options.service) throw error;
    return settingsSchema.parse({});
  });
  const script = addScript(host);
  host.apply(script);
  const guest = isPackageRoot(root) ? { edits: [], notices: [] } : planGuest(host);
  // The copy's record comes after the upgrade, which an init that is cut short must find still to do.
  const copies = [...upgrade.edits, ...copyTool(root), ...script, ...guest.edits];
  const first = await planSettings(call, clone, settings, options);
  const { answers } = first;
  const edits: Edit[] = [...copies, ...first.edits];
  const additions = await additionsFor({ ...options, actions }, clone, { ...settings, ...answers }, edits);
  edits.push(...additions.flatMap((addition) => addition.edits));
  if (!options.dryRun) writeEdits(root, edits);
  const said = [...new Set(edits.flatMap(({ says }) => says ?? []))];
  if (options.dryRun) print("Nothing is changed in a dry run. init would do this:");
  for (const line of said.length > 0 ? said : ["All files are up to date."]) print(`- ${line}`);
  for (const { what, remedy } of guest.notices) print(`- To do: ${what}.\n    ${remedy}`);
  if (options.dryRun) return 0;
  print(`- ${await createLabels(clone, signal)}`);
  // A settings file is loaded only once in a process, so what has just been written over one is passed along.
  const failed = options.interactive && !(await offerHouseRules(call, root, () => openHost(call, answers)));

  const invocation = commandFor(root, host);
  print(["\nNext:", ...upgrade.next, `${invocation} doctor`].join("\n  "));
  for (const { next } of additions) print(`\n${next.join("\n")}`);
  if (additions.length === 0) {
    print(`Then commit and push these files, label an issue, and start the loop:\n  ${invocation.replace(/ --$/, "")}`);
  }
  return failed ? 1 : 0;
}

/** What `--actions` and `--service` add to `edits`. */
async function additionsFor(
  { actions, service }: Options,
  clone: Clone,
  settings: Settings,
  edits: readonly Edit[],
): Promise<Plan[]> {
  if (!actions && !service) return [];
  const { root } = clone;
  const templates = loadHostTemplates(root, settings);
  const agents = agentsInUse({ clone, settings, templates, flags: {} });
  return [
    ...(actions ? [setUpActions({ root, settings, agents }, edits)] : []),
    ...(service ? [setUpService({ root, settings, agents }, (await remoteRepository(clone, settings)).repo)] : []),
  ];
}

function requireFittingFlags({ interactive, agent, model }: Options): void {
  if (interactive) requireTerminal("Run init without it, and edit the settings file that it writes.");
  else if (agent || model) {
    throw usageProblem(`--${agent ? "agent" : "model"} goes with init only if it is --interactive`, "See --help.");
  }
}

/** No run starts while this file cannot be read. */
function requireClaudeSettings(root: string): void {
  try {
    readSettingsFile(join(root, PROJECT_SETTINGS));
  } catch (error) {
    const { message, details } = asProblem(error);
    throw usageProblem(message, "Correct it, then run init again. Nothing has been changed.", details.detail);
  }
}

/** The files are in place whether or not this works. */
async function createLabels(clone: Clone, signal: AbortSignal): Promise<string> {
  try {
    const settings = await loadSettings(clone.root);
    const { client, repo, entries } = await connect({ clone, settings, signal });
    const repos = [...new Set([repo, ...entries.map((entry) => entry.repo)])];
    for (const each of repos) {
      await Promise.all(LABEL_ROLES.map((role) => ensureLabel(client, each, settings.triggerLabel, role)));
    }
    return `The label ${settings.triggerLabel} and its companions exist in ${repos.join(", ")}.`;
  } catch (error) {
    signal.throwIfAborted();
    const { message, details } = asProblem(error);
    return `No label was created: ${message}. ${details.remedy ?? details.detail ?? ""} Then run init again.`;
  }
}
