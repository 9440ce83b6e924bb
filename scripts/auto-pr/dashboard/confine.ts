// The only way from a request to a file.
import { lstatSync, realpathSync, type Stats } from "node:fs";
import { join } from "node:path";
import { type Folder, issueFolder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY } from "../artifacts/names.js";
import { leniently } from "../system/lenient.js";
import { HttpError } from "./guards.js";

/** As much of an issue folder as the dashboard may see: its own regular files, and nothing that a link leads to. */
export interface Confined extends Pick<Folder, "path" | "names" | "text" | "read"> {
  /** Changes whenever the file does. */
  version(name: string): string | undefined;
  /** Whether a path below the folder is a regular file that no link leads to. */
  holds(path: string): boolean;
}

const KEY = /^[^./][^/]*\/[^./][^/]*$/;

const resolved = (path: string): string | undefined => leniently(() => realpathSync(path));

export function confinedFolder(root: string, key: string): Confined {
  if (!KEY.test(key)) throw new HttpError(404, "There is no such issue.");
  const top = join(root, ARTIFACTS_DIRECTORY);
  const path = join(resolved(top) ?? top, key);
  if ((resolved(path) ?? path) !== path)
    throw new HttpError(403, "This issue's folder is a link, which is not followed.");
  const folder = issueFolder(path);
  const statOf = (name: string): Stats | undefined => {
    const file = `${path}/${name}`;
    const stat = resolved(file) === file ? lstatSync(file, { throwIfNoEntry: false }) : undefined;
    return stat?.isFile() ? stat : undefined;
  };
  const holds = (name: string): boolean => statOf(name) !== undefined;
  return {
    path,
    holds,
    names: () => new Set([...folder.names()].filter(holds)),
    text: (name) => (holds(name) ? folder.text(name) : undefined),
    read: (name) => (holds(name) ? folder.read(name) : undefined),
    version(name) {
      const stat = statOf(name);
      return stat && `${stat.ino}-${stat.size}-${stat.mtimeMs}`;
    },
  };
}
