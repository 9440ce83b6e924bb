// An empty `plan-annotations.md` asks for nothing, and must not undo the later steps.
import type { Folder } from "./folder.js";
import { FILE } from "./names.js";

/** The names of the files that say what is due. */
export function filesThatCount(folder: Folder): Set<string> {
  const names = folder.names();
  if (names.has(FILE.annotations) && !folder.text(FILE.annotations)?.trim()) names.delete(FILE.annotations);
  return names;
}

export function dropEmptyNotes(folder: Folder): void {
  if (folder.text(FILE.annotations)?.trim() === "") folder.remove(FILE.annotations);
}
