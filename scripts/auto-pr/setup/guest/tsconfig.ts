import { posix } from "node:path";
import { parseJson } from "../parse.js";
import { type Change, type HostFiles, TOOL } from "./host-files.js";
import { addToJsonList } from "./json.js";

interface TsConfig {
  extends?: string | string[];
  files?: string[];
  include?: string[];
  exclude?: string[];
  compilerOptions?: { outDir?: string };
}

const MOST_BASES = 10;

/** The tool is ES modules for a recent Node, which the host's compiler options need not accept. */
export function excludeFromTypeCheck(host: HostFiles): Change[] {
  return host.list(".").flatMap((path) => {
    if (!/^[jt]sconfig(\..+)?\.json$/.test(path)) return [];
    const own = parseJson<TsConfig>(path, host.read(path));
    // Any other file without lists of its own is a base, or has the lists of tsconfig.json.
    if (!/^[jt]sconfig\.json$/.test(path) && !own.include && !own.exclude) return [];
    const { files, include, exclude, compilerOptions } = resolved(host, path, 0);
    const reachesTool = include
      ? include.some((pattern) => /^(\.$|\*\*|\*\/|scripts(\/?$|\/\*\*))/.test(pattern))
      : !files;
    if (!reachesTool || exclude?.some((pattern) => /^scripts(\/auto-pr)?(\/\**)*$/.test(pattern))) return [];
    // Writing `exclude` switches its defaults off.
    const defaults = ["node_modules", ...(compilerOptions?.outDir ? [compilerOptions.outDir] : [])];
    return addToJsonList(host, path, ["exclude"], [TOOL], exclude ?? defaults);
  });
}

/** With what it inherits from files in the same repository, and with paths as seen from the top. */
function resolved(host: HostFiles, path: string, depth: number): TsConfig {
  const config = parseJson<TsConfig>(path, host.read(path));
  const rebase = (each: string): string => posix.join(posix.dirname(path), each).replace(/^\.\/$/, ".");
  const bases = [config.extends ?? []].flat().filter((base) => base.startsWith(".") && depth < MOST_BASES);
  const result: TsConfig = Object.assign(
    {},
    ...bases.map((base) => resolved(host, rebase(base.replace(/(\.json)?$/, ".json")), depth + 1)),
  );
  for (const key of ["files", "include", "exclude"] as const) if (config[key]) result[key] = config[key].map(rebase);
  if (config.compilerOptions?.outDir) result.compilerOptions = { outDir: rebase(config.compilerOptions.outDir) };
  return result;
}
