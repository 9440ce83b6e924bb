// What git inside gets of the operator's settings, ignore rules and hooks.

import { lstatSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Clone } from "../git/clone.js";
import { listDirectory, readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { plant } from "./plant.js";
import type { Places } from "./sandbox.js";

/** The others may hold a token, or name a program that is not there. */
const PERSONAL =
  /^((user|author|committer)\.(name|email)|init\.defaultbranch|core\.(autocrlf|eol|whitespace)|(hooks|secrets)\.\w+)$/;
const OF_REPOSITORY = /^core\.(filemode|ignorecase|symlinks|precomposeunicode)$|^extensions\.objectformat$/;
/** Without it a large file would be committed whole. */
const LARGE_FILES: [string, string][] = [
  ["filter.lfs.process", "git-lfs filter-process"],
  ["filter.lfs.required", "true"],
];

export function lendSettings({ config, commonDirectory, root }: Clone, places: Places): void {
  const chosen = (pattern: RegExp): [string, string][] => [...config].filter(([key]) => pattern.test(key));
  const expanded = (path: string): string => resolve(root, path.replace(/^~(?=\/)/, homedir()));
  const largeFiles = chosen(/^filter\.lfs\./).length > 0 ? LARGE_FILES : [];
  plant(places.home, ".gitconfig", settingsText([...chosen(PERSONAL), ...largeFiles]));
  const global = config.get("core.excludesfile") ?? join(process.env.XDG_CONFIG_HOME || "~/.config", "git/ignore");
  const rules = [expanded(global), join(commonDirectory, "info/exclude")].map(
    (path) => leniently(() => readIfPresent(path)) ?? "",
  );
  plant(places.git, "info/exclude", rules.join("\n"));

  const hooks = config.get("core.hookspath");
  const isInWorktree = hooks !== undefined && !/^([/~]|\.git\/|\.\.)/.test(hooks);
  if (!isInWorktree) copyHooks(hooks ? expanded(hooks) : join(commonDirectory, "hooks"), places.git, "hooks");
  // It lasts, since `setup` may have written into it where the hooks are.
  if (lstatSync(join(places.git, "config"), { throwIfNoEntry: false })?.isFile()) return;
  const own: [string, string][] = [
    ["core.repositoryformatversion", config.has("extensions.objectformat") ? "1" : "0"],
    ["core.logallrefupdates", "true"],
    ["gc.auto", "0"],
    ["maintenance.auto", "false"],
  ];
  plant(
    places.git,
    "config",
    settingsText([...own, ...chosen(OF_REPOSITORY), ...(isInWorktree ? chosen(/^core\.hookspath$/) : [])]),
  );
}

function settingsText(settings: readonly [string, string][]): string {
  return settings
    .map(([key, value]) => `[${key.replace(/\.(?=[^.]*$)/, "]\n\t")} = ${JSON.stringify(value)}\n`)
    .join("");
}

function copyHooks(from: string, top: string, to: string, depth = 3): void {
  for (const name of listDirectory(from).filter((each) => !each.endsWith(".sample"))) {
    const stat = statSync(join(from, name), { throwIfNoEntry: false });
    if (stat?.isFile()) plant(top, `${to}/${name}`, readIfPresent(join(from, name)) as Buffer, stat.mode & 0o777);
    else if (stat?.isDirectory() && depth > 0) copyHooks(join(from, name), top, `${to}/${name}`, depth - 1);
  }
}
