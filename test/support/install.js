// Installing packages in a host. With REAL_INSTALL set the package manager does it, from the registry.
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { BIN, PACKAGE } from "./world.js";

export const IS_REAL = Boolean(process.env.REAL_INSTALL);

const PNPM = join(PACKAGE, "node_modules/pnpm/bin/pnpm.cjs");

/** Only a package manager gets the machine's environment, which says where its registry is. */
export async function manage(manager, cwd, ...args) {
  const [file, ...first] = manager === "pnpm" ? [process.execPath, PNPM] : ["npm"];
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_local_prefix/.test(name)),
  );
  return (await promisify(execFile)(file, [...first, ...args], { cwd, env })).stdout;
}

/** Otherwise what the manifest declares, and nothing else, is linked from this package's own node_modules. */
export async function install(manager, directory) {
  if (IS_REAL) return manage(manager, directory, "install", ...(manager === "pnpm" ? ["--no-frozen-lockfile"] : []));
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
  link(directory, { ...dependencies, ...devDependencies });
}

export function link(directory, declared) {
  for (const [name, range] of Object.entries(declared)) {
    const real = /^npm:(.+)@/.exec(range)?.[1] ?? name;
    const path = join(directory, "node_modules", name);
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(join(PACKAGE, "node_modules", real === "zod" && /^\^?3/.test(range) ? "zod-3" : real), path);
  }
}

/** Puts npm and pnpm on the world's PATH, for running scripts. */
export function withPackageManagers(world) {
  symlinkSync(PNPM, join(world.bin, "pnpm"));
  symlinkSync(join(dirname(process.execPath), "npm"), join(world.bin, "npm"));
  Object.assign(world.env, { npm_config_update_notifier: "false", npm_config_offline: "true" });
}

/** Makes a host's entry point lead to this package, which spares tsx compiling the copy. */
export function linkTool({ root }) {
  const entry = join(root, "scripts/auto-pr/bin.js");
  rmSync(entry);
  symlinkSync(BIN, entry);
}
