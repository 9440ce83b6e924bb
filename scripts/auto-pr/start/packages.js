// This folder runs before any package is there, so it is plain JavaScript on Node's own modules.
import { join } from "node:path";
import { isInstalled, ROOT, readJson, readText, TOOL } from "./files.js";

/** In a copy, sees to it that the packages of its own lock file are installed, and are the ones that get loaded. */
export async function preparePackages() {
  if (isPackageRoot(ROOT)) return;
  // Plug'n'Play and the host's tsx are hooked into this process already, and would resolve to the host's packages.
  if (process.versions.pnp || process.argv[1]?.endsWith(".ts")) await (await import("./restart.js")).restart();
  if (!isInstalled(TOOL)) await (await import("./install.js")).install();
  // So could the `paths` of the host's tsconfig.json. Only settings that import more than files may need those.
  const settings = [ROOT, TOOL].map((directory) => readText(join(directory, "auto-pr.config.ts"))).join("\n");
  if (!/\bfrom ["'](?!\.|node:)/.test(settings)) process.env.TSX_TSCONFIG_PATH = join(TOOL, "start/tsx.json");
}

/** True of auto-pr's own repository and of its installed package, whose dependencies come with them. */
export function isPackageRoot(root) {
  return readJson(join(root, "package.json"))?.bin?.["auto-pr"] === "scripts/auto-pr/bin.js";
}
