// Whether a person has left notes. An empty `plan-annotations.md` asks for nothing, and must not undo the later steps.

import { listDirectory } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { editDistance } from "../text/nearest.js";
import type { Folder } from "./folder.js";
import { FILE } from "./names.js";

/** The names of the files that say what is due. */
export function filesThatCount(folder: Folder): Set<string> {
  const names = folder.names();
  // One that cannot be read counts, so that its step says why.
  if (names.has(FILE.annotations) && leniently(() => folder.text(FILE.annotations)?.trim()) === "")
    names.delete(FILE.annotations);
  return names;
}

export function dropEmptyNotes(folder: Folder): void {
  if (folder.text(FILE.annotations)?.trim() === "") folder.remove(FILE.annotations);
}

/** Files that look meant as annotations but would be passed over, such as `plan-annotation.md.txt`. */
export function annotationNearMisses(folder: string): string[] {
  const known: readonly string[] = Object.values(FILE);
  return listDirectory(folder).filter((name) => {
    const isEditorOrOurs = /^[.#]|^prompt-|~$|\.(sw.|tmp)$/.test(name) || known.includes(name);
    const stem = name.toLowerCase().replace(/\..*$|[^a-z]/g, "");
    return !isEditorOrOurs && (/an+ot+at/.test(stem) || editDistance(stem, "planannotations") <= 3);
  });
}
