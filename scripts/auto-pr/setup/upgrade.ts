// The first release put the tool's packages into the host's package.json, and created one where there was none.
import { parse } from "jsonc-parser";
import { packageManagerOf } from "../config/detect.js";
import type { Manifest } from "../config/packages.js";
import type { Clone } from "../git/clone.js";
import { RECORD } from "./copy.js";
import type { Plan } from "./edit.js";
import { type HostFiles, manifestOf, TOOL } from "./guest/host-files.js";
import { setJson } from "./guest/json.js";
import { layoutOf } from "./guest/layout.js";
import { START } from "./manifest.js";
import { parseJson } from "./parse.js";

const LOCK_FILES = ["package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock", "bun.lockb"];
const LOOSE_INSTALL = {
  npm: "npm install",
  pnpm: "pnpm install --no-frozen-lockfile",
  yarn: "yarn install",
  bun: "bun install",
};

/** `host` is as it was before the new copy. With `keepsManifest`, something else needs the file to be there. */
export async function removeOldPackages(clone: Clone, host: HostFiles, keepsManifest: boolean): Promise<Plan> {
  const record = host.read(RECORD);
  let text = host.read("package.json");
  if (!text || !record || record.includes(`${TOOL}/package-lock.json`)) return { edits: [], next: [] };
  const own = `${TOOL}/package.json`;
  const { dependencies: old = {} } = parseJson<Manifest>(own, host.read(own));
  const { devDependencies = {}, ...rest } = manifestOf(host);
  const before = await manifestBeforeInit(clone);
  const removed: string[] = [];
  for (const [name, range] of Object.entries(devDependencies)) {
    const isAlias = Object.entries(old).some(
      (each) => name.startsWith("auto-pr-") && range.startsWith(`npm:${each[0]}@`),
    );
    const wasAdded =
      isAlias || (range === old[name] && !before?.devDependencies?.[name] && !before?.dependencies?.[name]);
    if (wasAdded && !(await isUsed(clone, name, rest))) removed.push(name);
  }
  if (removed.length === 0) return { edits: [], next: [] };

  const isEmptied = removed.length === Object.keys(devDependencies).length;
  const wasCreated =
    !before && JSON.stringify(rest) === JSON.stringify({ private: true, scripts: { "auto-pr": START } });
  if (isEmptied && wasCreated && !keepsManifest) {
    const paths = ["package.json", ...LOCK_FILES.filter((name) => host.read(name) !== undefined)];
    const says = `Removed ${paths.join(" and ")}, which only auto-pr needed.`;
    return { edits: paths.map((path) => ({ path, content: null, says })), next: ["rm -rf node_modules"] };
  }
  const keys =
    isEmptied && !before?.devDependencies ? [["devDependencies"]] : removed.map((name) => ["devDependencies", name]);
  for (const at of keys) text = setJson(text, at, undefined, layoutOf(host, text));
  const says = `Took auto-pr's packages out of package.json: ${removed.join(", ")}.`;
  const install = LOOSE_INSTALL[packageManagerOf(clone.root) ?? "npm"];
  return {
    edits: [{ path: "package.json", content: text, says }],
    next: [`${install}    # so that your lock file fits again`],
  };
}

/** Undefined if there was none, or if the history does not reach that far. */
async function manifestBeforeInit({ git }: Clone): Promise<Manifest | undefined> {
  const commit = (await git.attempt(["log", "-1", "--diff-filter=A", "--format=%H", "--", RECORD])).stdout.trim();
  const { ok, stdout } = await git.attempt(["show", `${commit ? `${commit}^` : "HEAD"}:package.json`]);
  return ok ? parse(stdout) : undefined;
}

/** By an import in any file of the host's or, for tsx, as a command. A doubt keeps the package. */
async function isUsed({ git }: Clone, name: string, manifest: Manifest): Promise<boolean> {
  const pattern =
    name === "tsx"
      ? "(^|[ \"'/=])tsx( +[-.a-zA-Z\"'$]|/[a-z])|(import|require|loader)[ =(]+[\"']?tsx"
      : `["']${name}["'/]`;
  if (new RegExp(pattern).test(JSON.stringify(manifest))) return true;
  const skipped = [
    TOOL,
    ".auto-pr",
    "package.json",
    "*.md",
    "*node_modules/*",
    ".yarn",
    ".pnp.*",
    ...LOCK_FILES.map((each) => `*${each}`),
    "npm-shrinkwrap.json",
  ];
  const excluded = skipped.map((each) => `:(exclude)${each}`);
  return (await git.attempt(["grep", "-qIE", "--untracked", pattern, "--", ...excluded])).exitCode !== 1;
}
