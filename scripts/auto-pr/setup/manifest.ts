// The host's package.json and tsconfig.json.
import { realpathSync } from "node:fs";
import { join, posix } from "node:path";
import { readIfPresent } from "../system/files.js";
import { PACKAGE_ROOT, toolManifest } from "../system/package.js";
import { type Edit, openJson } from "./edit.js";

interface Manifest {
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

interface TsConfig {
  extends?: unknown;
  files?: string[];
  include?: string[];
  exclude?: string[];
  compilerOptions?: { outDir?: string };
}

const SCRIPT = "node scripts/auto-pr/bin.js";

/** A package that the host has in a version that will not do is added under another name, and the host's is left. */
export function extendManifest(root: string): { edits: Edit[]; aliases: Record<string, string> } {
  const file = openJson<Manifest>(root, "package.json");
  const { scripts, dependencies, devDependencies } = file.value;
  const declared = { ...devDependencies, ...dependencies };
  const aliases: Record<string, string> = {};
  if (!file.exists) file.set(["private"], true);
  // The earlier script's line, and any that starts the tool in another way, is the operator's.
  if (!scripts?.["auto-pr"]) file.set(["scripts", "auto-pr"], SCRIPT);
  for (const [name, range] of Object.entries(toolManifest().dependencies)) {
    const own = declared[name];
    const alias = `auto-pr-${name.replace(/^@.*\//, "")}`;
    if (own === undefined) file.set(["devDependencies", name], range);
    else if (!willDo(name, own, range)) {
      aliases[name] = alias;
      if (declared[alias] !== `npm:${name}@${range}`) file.set(["devDependencies", alias], `npm:${name}@${range}`);
    }
  }
  const edits = file.edits(
    `${file.exists ? "Extended" : "Created"} package.json with the auto-pr script and its packages.`,
  );
  return { edits: [...edits, ...ignoreNodeModules(root, file.exists)], aliases };
}

/** The tool is ES modules for a recent Node, which the host's compiler options need not accept. */
export function excludeFromTypeCheck(root: string): Edit[] {
  const file = openJson<TsConfig>(root, "tsconfig.json");
  if (!file.exists || realpathSync(PACKAGE_ROOT) === realpathSync(root)) return [];
  const { files, include, exclude, compilerOptions } = { ...inherited(root, file.value), ...file.value };
  const reachesTool = include ? include.some((pattern) => /^(\.\/?$|(\.\/)?(\*|scripts\b))/.test(pattern)) : !files;
  if (!reachesTool || exclude?.some((pattern) => /^(\.\/)?scripts(\/auto-pr)?(\/\**)*$/.test(pattern))) return [];
  // Writing `exclude` switches its defaults off.
  const defaults = ["node_modules", ...(compilerOptions?.outDir ? [compilerOptions.outDir] : [])];
  if (file.value.exclude) file.set(["exclude", -1], "scripts/auto-pr");
  else file.set(["exclude"], [...(exclude ?? defaults), "scripts/auto-pr"]);
  return file.edits("Left scripts/auto-pr out of tsconfig.json, so that your type check is as it was.");
}

/** The lists of a config in the same repository that this one extends, as seen from the root. */
function inherited(root: string, config: TsConfig): TsConfig {
  if (typeof config.extends !== "string" || !config.extends.startsWith("./")) return {};
  const path = config.extends.replace(/(\.json)?$/, ".json");
  const { files, include, exclude } = openJson<TsConfig>(root, path).value;
  const rebased = (list?: string[]): string[] | undefined => list?.map((each) => posix.join(posix.dirname(path), each));
  return { files, include: rebased(include), exclude: rebased(exclude) };
}

function willDo(name: string, declared: string, wanted: string): boolean {
  const [major, minor] = /^[\^~=v]?(\d+)(?:\.(\d+))?/.exec(declared)?.slice(1).map(Number) ?? [];
  if (name === "zod" && major === 3) return Number(minor) >= 23;
  return major === Number(/\d+/.exec(wanted)?.[0]);
}

function ignoreNodeModules(root: string, hadManifest: boolean): Edit[] {
  const text = String(readIfPresent(join(root, ".gitignore")) ?? "");
  if (hadManifest || text.includes("node_modules")) return [];
  const content = `${text}${text && !text.endsWith("\n") ? "\n" : ""}node_modules/\n`;
  return [{ path: ".gitignore", content, says: "Added node_modules/ to .gitignore." }];
}
