import { listDirectory } from "../system/files.js";
import { editDistance } from "../text/nearest.js";
import { FILE } from "./names.js";

/** Files that look meant as annotations but would be passed over, such as `plan-annotation.md.txt`. */
export function annotationNearMisses(folder: string): string[] {
  const known: readonly string[] = Object.values(FILE);
  return listDirectory(folder).filter((name) => {
    const isEditorOrOurs = /^[.#]|^prompt-|~$|\.(sw.|tmp)$/.test(name) || known.includes(name);
    const stem = name.toLowerCase().replace(/\..*$|[^a-z]/g, "");
    return !isEditorOrOurs && (/an+ot+at/.test(stem) || editDistance(stem, "planannotations") <= 3);
  });
}
