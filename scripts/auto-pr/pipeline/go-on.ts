// `go-on.md`: somebody has asked, on GitHub or in the dashboard, for the work to go on or the plan to be revised.
import { formatArtifact } from "../artifacts/facts.js";
import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";

/** Its fact `asked` says whether a plan that is revised next is shown again. Without it, `planApproval` decides. */
export function goOnFile(folder: Pick<Folder, "read">, request: "revise" | "continue", text: string): string {
  const has = (name: string): boolean => folder.read(name) !== undefined;
  const isAboutPlan = folder.read(FILE.paused)?.facts.source === "plan";
  // A revision that was asked for, and that another pause came before, is still to be shown.
  const isOwed = !isAboutPlan && has(FILE.annotations) && folder.read(FILE.goOn)?.facts.asked === true;
  // Notes waive another look at the plan only if there has been a first.
  const isSeen = isAboutPlan || has(FILE.checklist) || has(FILE.planReview);
  return formatArtifact(text, { asked: request === "revise" || isOwed || (isSeen ? false : undefined) });
}

/** Once the work has gone past the plan, later notes are no longer those that the person went on with. */
export function endWaiver(folder: Folder): void {
  const request = folder.read(FILE.goOn);
  if (request?.facts.asked === false && !folder.names().has(FILE.annotations)) {
    folder.accept({ [FILE.goOn]: formatArtifact(request.body) });
  }
}
