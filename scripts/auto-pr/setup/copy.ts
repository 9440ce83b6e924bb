// Copies the tool and its templates into a host. A record of what was written tells, at the next upgrade, which of
// the files the operator has changed.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { listDirectory, readIfPresent } from "../system/files.js";
import { PACKAGE_ROOT, TOOL_DIRECTORY, toolManifest } from "../system/package.js";
import { digest } from "../text/format.js";
import { backupDirectory, type Edit } from "./edit.js";
import { TEMPLATES, TOOL } from "./guest/host-files.js";
import { parseJson } from "./parse.js";

export const RECORD = `${TOOL}/installed.json`;
/** npm leaves every .gitignore out of a package, so this one cannot be read from there. */
const GENERATED: Record<string, string> = { [`${TOOL}/.gitignore`]: "node_modules\n.install.*\n" };

export function copyTool(root: string): Edit[] {
  if (realpathSync(PACKAGE_ROOT) === realpathSync(root)) return [];
  const recorded = parseJson<Record<string, string>>(RECORD, readIfPresent(join(root, RECORD))?.toString());
  const record: Record<string, string> = {};
  const backup = backupDirectory();
  const edits: Edit[] = [];
  const says = `Copied auto-pr ${toolManifest().version} to ${TOOL}/, and its prompts to ${TEMPLATES}/.`;

  for (const path of shippedFiles(root)) {
    const content = GENERATED[path] ?? readFileSync(join(PACKAGE_ROOT, path), "utf8");
    const present = readIfPresent(join(root, path));
    record[path] = hash(content);
    if (present && hash(present) === record[path]) continue;
    const isEdited = present && hash(present) !== recorded[path];
    if (isEdited && path.startsWith(TEMPLATES)) {
      edits.push({ path, says: `Kept your ${path}.` });
      continue;
    }
    // Source files of two versions do not work together, so an edited one is replaced too.
    if (isEdited) {
      edits.push({ path: `${backup}/${path}`, content: present, says: `Replaced ${path}; yours is in ${backup}/.` });
    }
    edits.push({ path, content, says });
  }
  for (const [path, written] of Object.entries(recorded)) {
    const isDropped = posix.normalize(path).startsWith(`${TOOL}/`) && !(path in record);
    const present = isDropped && readIfPresent(join(root, path));
    if (!present) continue;
    // Left in place, an edited file would look as if it were still in use.
    if (hash(present) !== written) {
      const says = `Removed ${path}, which this version does not use; yours is in ${backup}/.`;
      edits.push({ path: `${backup}/${path}`, content: present, says });
    }
    edits.push({ path, content: null });
  }
  return [...edits, { path: RECORD, content: `${JSON.stringify(record, null, 2)}\n` }];
}

function shippedFiles(root: string): string[] {
  const source = readdirSync(TOOL_DIRECTORY)
    .filter((name) => !/^(\.|auto-pr\.config\.ts$|installed\.json$|node_modules|prompt-templates)/.test(name))
    .flatMap((name) => filesAt(`${TOOL}/${name}`));
  const templates = listDirectory(join(PACKAGE_ROOT, TEMPLATES))
    .filter((name) => name.startsWith("prompt-"))
    .map((name) => `${TEMPLATES}/${name}`)
    // One in the earlier script's place is used instead, so a copy would only mislead.
    .filter((path) => !existsSync(join(root, TOOL, path)));
  return [...Object.keys(GENERATED), ...source, ...templates].sort();
}

function filesAt(path: string): string[] {
  const full = join(PACKAGE_ROOT, path);
  return statSync(full).isDirectory() ? readdirSync(full).flatMap((name) => filesAt(`${path}/${name}`)) : [path];
}

/** A checkout that has other line ends has not been edited. */
export function hash(content: string | Buffer): string {
  return digest(String(content).replaceAll("\r\n", "\n")).slice(0, 16);
}
