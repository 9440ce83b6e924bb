// In a folder that the user has trusted, or any below it, Copilot CLI runs the branch's hooks and servers, and no flag
// stops that. So a run gets a view of the user's directory that has the login but not the trust.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { parse } from "jsonc-parser";
import type { Environment } from "../../system/environment.js";
import { listDirectory, readIfPresent } from "../../system/files.js";

const SETTINGS = ["config.json", "settings.json"];
/** Approvals that were given with a person watching. */
const APPROVALS = "permissions-config.json";

export function makeUntrustingHome(path: string, env: Environment): void {
  const real = resolve(env.COPILOT_HOME || join(env.HOME || homedir(), ".copilot"));
  mkdirSync(path);
  for (const name of listDirectory(real)) {
    if (SETTINGS.includes(name)) {
      const settings = parse(String(readIfPresent(join(real, name))));
      const untrusting = { ...settings, trustedFolders: undefined, trusted_folders: undefined };
      writeFileSync(join(path, name), JSON.stringify(untrusting), { mode: 0o600 });
    } else if (name !== APPROVALS) {
      symlinkSync(join(real, name), join(path, name));
    }
  }
}
