import { parseYaml, yamlMap } from "../parse.js";
import { type Change, type HostFiles, ownFolders } from "./host-files.js";
import { missingFrom, newlineOf } from "./layout.js";

/** Adds to a list that has a line for each item, under the only key of that name. */
export function addToYamlList(host: HostFiles, path: string, key: string, wanted: readonly string[]): Change[] {
  const text = host.read(path) ?? "";
  parseYaml(path, text);
  const missing = missingFrom(text.match(/[^\s"',[\]]+/g) ?? [], wanted);
  if (missing.length === 0) return [];
  const [list, ...others] = text.matchAll(
    new RegExp(`^ *${key}:(?:(?:\\s*#.*$)*\\s*\\n( *- +)(["']?)[^\\s|>].*)+`, "gm"),
  );
  if (!list || others.length > 0) return [{ path, add: `${missing.map((each) => `"${each}"`).join(", ")} in ${key}` }];
  const quote = list[2] || /["']/.exec(text)?.[0] || '"';
  const lines = missing.map((each) => `${newlineOf(text)}${list[1]}${quote}${each}${quote}`);
  const end = list.index + list[0].length;
  return [{ path, content: text.slice(0, end) + lines.join("") + text.slice(end) }];
}

/** pre-commit has one regular expression, `exclude`, for all its hooks. */
export function excludeFromPreCommit(host: HostFiles, path: string): Change[] {
  const text = host.read(path);
  if (text === undefined) return [];
  const old = parseYaml(path, text).exclude;
  if (String(old).includes("auto-pr")) return [];
  const paths = ownFolders(host).map(({ folder, files }) => `${folder.replace(".", "[.]")}/${files.split("*")[0]}`);
  const pattern = `^(${paths.join("|")})`;
  const newline = newlineOf(text);
  const wanted = old === undefined ? pattern : `${old}|${pattern}`;
  const attempts = [
    text.replace(/^(#.*\r?\n)*repos:/m, `exclude: ${pattern}${newline}$&`),
    text.replace(/^(exclude: *(["']?).+?)(\2( +#.*)? *)$/m, `$1|${pattern}$3`),
    text.replace(/^exclude: *[|>].*\r?\n( +).*(\r?\n +.*)*/m, `$&${newline}$1|${pattern}`),
  ];
  // Only a verbose expression may be spread over lines.
  const meaning = (regex: unknown): string =>
    String(regex).replace(/^\s*\(\?x\)[\s\S]*/, (all) => all.replace(/\s/g, ""));
  const content = attempts.find((attempt) => meaning(yamlMap(attempt)?.exclude) === meaning(wanted));
  if (content) return [{ path, content }];
  return [{ path, add: old === undefined ? `exclude: ${pattern}` : `|${pattern} at the end of exclude` }];
}
