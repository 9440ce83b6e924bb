// Installing the copy's packages. With REAL_INSTALL set npm does it, from the registry.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { BIN, PACKAGE, writeFiles } from "./world.js";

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

/** Leaves a copy as its first run would. Offline, the packages are linked from this package's own node_modules. */
export function installCopy(root) {
  const tool = join(root, "scripts/auto-pr");
  return IS_REAL ? manage("npm", tool, "ci", "--ignore-scripts") : linkLocked(tool);
}

export function linkLocked(directory) {
  link(directory, JSON.parse(readFileSync(join(directory, "package.json"), "utf8")).dependencies);
  cpSync(join(directory, "package-lock.json"), join(directory, "node_modules/.package-lock.json"));
}

export function link(directory, declared) {
  for (const name of Object.keys(declared)) {
    const path = join(directory, "node_modules", name);
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(join(PACKAGE, "node_modules", name), path);
  }
}

/** An `npm` that notes how it was started in `npm.log`, runs the code in `first`, and links the packages. */
export function withOfflineNpm(world, first = "") {
  const script = `import fs from "node:fs";
import { linkLocked } from ${JSON.stringify(import.meta.url)};
const call = { args: process.argv.slice(2), env: process.env, npmrc: fs.readFileSync(".npmrc", "utf8") };
fs.appendFileSync(${JSON.stringify(join(world.top, "npm.log"))}, JSON.stringify(call) + "\\n");
console.log("added some packages");
${first}
linkLocked(process.cwd());
`;
  writeFiles(world.bin, { "npm.mjs": script, npm: '#!/bin/sh\nexec node "$0.mjs" "$@"\n' });
  return () => world.read("../npm.log").trim().split("\n").map(JSON.parse);
}

export function copyByHand(root) {
  for (const path of ["scripts/auto-pr", "prompt-templates"]) {
    cpSync(join(PACKAGE, path), join(root, path), { recursive: true });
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
