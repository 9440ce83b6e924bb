import { type Change, type HostFiles, manifestOf, ownFolders, ownPaths } from "./host-files.js";
import { missingFrom, newlineOf } from "./layout.js";

const HEADING = "# auto-pr";

export function addLines(host: HostFiles, path: string, wanted: readonly string[]): Change[] {
  const text = host.read(path) ?? "";
  const missing = missingFrom(text.split("\n"), wanted);
  if (missing.length === 0) return [];
  const newline = newlineOf(text);
  const gap = text.trim() ? newline.repeat(text.endsWith("\n") ? 1 : 2) : "";
  return [{ path, content: text + gap + [HEADING, ...missing, ""].join(newline) }];
}

/** An ignore file at the top. It is not created where it would be published. */
export function addToIgnoreFile(host: HostFiles, path: string): Change[] {
  const lines = ownPaths(host, "/", "/");
  if (host.read(path) !== undefined || canHideNewFile(host)) return addLines(host, path, lines);
  return [{ path, add: `the lines ${lines.join(" ")} (and leave that file out of what you publish)` }];
}

/** The ignore files at the top that hold nothing but auto-pr's lines. */
export function createdIgnoreFiles(host: HostFiles): string[] {
  const names = [".prettierignore", ".markdownlintignore", ".stylelintignore"];
  return names.filter((name) => host.read(name)?.startsWith(HEADING));
}

/** A file of this name in each of auto-pr's folders that has none yet. */
export function inOwnFolders(
  host: HostFiles,
  name: string,
  text: (files: string, folder: string) => string | undefined,
): Change[] {
  return ownFolders(host).flatMap(({ folder, files }) => {
    const [path, content] = [`${folder}/${name}`, text(files, folder)];
    return content && host.read(path) === undefined ? [{ path, content: `${content}\n` }] : [];
  });
}

/** A first .npmignore would make npm publish what .gitignore hides, and setuptools-scm takes every tracked file. */
function canHideNewFile(host: HostFiles): boolean {
  const { name, private: isPrivate, files } = manifestOf(host);
  const hasList = Array.isArray(files)
    ? !files.some((each) => /^(\.\/?)?[*/]*$/.test(each))
    : host.read(".npmignore") !== undefined;
  const python = ["pyproject.toml", "setup.py", "setup.cfg"].map(host.read).join("\n");
  return (
    (hasList || !name || Boolean(isPrivate)) &&
    (!/setuptools[-_]scm/.test(python) || host.read("MANIFEST.in") !== undefined)
  );
}
