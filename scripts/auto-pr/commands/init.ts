import { commandsFor, packageManagerOf } from "../config/detect.js";
import { findSettingsFile, loadSettings } from "../config/load.js";
import { settingsSchema } from "../config/schema.js";
import { type Clone, locateClone, openClone } from "../git/clone.js";
import { ensureLabel, LABEL_ROLES } from "../github/labels.js";
import { copyTool } from "../setup/copy.js";
import { type Edit, writeEdits } from "../setup/edit.js";
import { allowCommands, firstSettings } from "../setup/first-settings.js";
import { excludeFromTypeCheck, extendManifest } from "../setup/manifest.js";
import { asProblem } from "../system/problem.js";
import { type Call, connect } from "./context.js";

/** Every change is worked out before the first is made, so a file that cannot be read leaves the host untouched. */
export async function run(call: Call): Promise<number> {
  const { print, options, signal } = call;
  const clone = await openClone(await locateClone(process.cwd()), { signal });
  const { root } = clone;
  const hasSettings = findSettingsFile(root) !== undefined;
  const commands = commandsFor(root, await loadSettings(root).catch(() => settingsSchema.parse({})));
  const manifest = extendManifest(root);
  const edits: Edit[] = [
    ...copyTool(root, manifest.aliases),
    ...manifest.edits,
    ...excludeFromTypeCheck(root),
    ...allowCommands(root, commands),
    ...(hasSettings ? [] : [firstSettings(root, commands)]),
  ];
  if (!options.dryRun) writeEdits(root, edits);
  const said = [...new Set(edits.flatMap(({ says }) => says ?? []))];
  if (options.dryRun) print("Nothing is changed in a dry run. init would do this:");
  for (const line of said.length > 0 ? said : ["All files are up to date."]) print(`- ${line}`);
  if (options.dryRun) return 0;
  print(`- ${await createLabels(clone, signal)}`);

  const manager = packageManagerOf(root) ?? "npm";
  const invocation = { npm: "npm run auto-pr --", bun: "bun run auto-pr" }[manager as string] ?? `${manager} auto-pr`;
  print(
    `\nNext:\n  ${manager} install\n  ${invocation} doctor\nThen commit these files, label an issue, and start the loop:`,
  );
  print(`  ${invocation.replace(/ --$/, "")}`);
  return 0;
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
