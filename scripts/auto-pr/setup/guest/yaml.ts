import matter from "gray-matter";
import { messageOf } from "../../system/problem.js";
import { type Change, type Host, ownFolders } from "./host.js";
import { unreadable } from "./json.js";
import { missingFrom } from "./layout.js";

/** Adds to a list that has a line for each item, under the only key of that name. */
export function addToYamlList(host: Host, path: string, key: string, wanted: readonly string[]): Change[] {
  const text = host.read(path) ?? "";
  parseYaml(path, text);
  const missing = missingFrom(text.match(/[^\s"',[\]]+/g) ?? [], wanted);
  if (missing.length === 0) return [];
  const [list, ...others] = text.matchAll(
    new RegExp(`^ *${key}:(?:(?:\\s*#.*$)*\\s*\\n( *- +)(["']?)[^\\s|>].*)+`, "gm"),
  );
  if (!list || others.length > 0) return [{ path, add: `${missing.map((each) => `"${each}"`).join(", ")} in ${key}` }];
  const quote = list[2] || /["']/.exec(text)?.[0] || '"';
  const lines = missing.map((each) => `${text.includes("\r\n") ? "\r\n" : "\n"}${list[1]}${quote}${each}${quote}`);
  const end = list.index + list[0].length;
  return [{ path, content: text.slice(0, end) + lines.join("") + text.slice(end) }];
}

/** pre-commit has one regular expression, `exclude`, for all its hooks. */
export function excludeFromPreCommit(host: Host, path: string): Change[] {
  const text = host.read(path);
  if (text === undefined) return [];
  const old = parseYaml(path, text).exclude;
  if (String(old).includes("auto-pr")) return [];
  const paths = ownFolders(host).map(({ folder, files }) => `${folder.replace(".", "[.]")}/${files.split("*")[0]}`);
  const pattern = `^(${paths.join("|")})`;
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const wanted = old === undefined ? pattern : `${old}|${pattern}`;
  const attempts = [
    text.replace(/^(#.*\r?\n)*repos:/m, `exclude: ${pattern}${newline}$&`),
    text.replace(/^(exclude: *(["']?).+?)(\2( +#.*)? *)$/m, `$1|${pattern}$3`),
    text.replace(/^exclude: *[|>].*\r?\n( +).*(\r?\n +.*)*/m, `$&${newline}$1|${pattern}`),
  ];
  // Only a verbose expression may be spread over lines.
  const meaning = (regex: unknown): string =>
    String(regex).replace(/^\s*\(\?x\)[\s\S]*/, (all) => all.replace(/\s/g, ""));
  const content = attempts.find((attempt) => {
    try {
      return meaning(parseYaml(path, attempt).exclude) === meaning(wanted);
    } catch {
      return false;
    }
  });
  return [
    content
      ? { path, content }
      : { path, add: old === undefined ? `exclude: ${pattern}` : `|${pattern} at the end of exclude` },
  ];
}

export function parseYaml(path: string, text: string): Record<string, unknown> {
  try {
    return matter(`---\n${text.replace(/^\uFEFF|^---.*$/gm, "")}\n---\n`, {}).data;
  } catch (error) {
    throw unreadable(path, "YAML", messageOf(error));
  }
}
