// `--refresh`: the operator asks for that one step, whatever else is due.

import { FILE } from "../artifacts/names.js";
import { bringOntoBase } from "../follow-up/refresh/index.js";
import { withClaim } from "../work/claim.js";
import type { Claim, GitHub, Host, HostedIssue } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { isHandsOff, isOpen, readView } from "../work/view.js";
import { hasWork } from "./facts.js";
import { withLabels } from "./labels.js";
import { restore } from "./restore.js";

/** `isNamed` is whether the operator gave the issue's number, which resumes a refresh that paused. */
export function refreshIssue(host: Host, github: GitHub, hosted: HostedIssue, isNamed: boolean): Promise<Outcome> {
  const issue = { ...hosted, resume: `--refresh ${hosted.resume}` };
  const work = async (claim: Claim): Promise<Outcome> => {
    const { folder, branch } = claim;
    const view = await readView(claim, github, issue);
    if (!isOpen(view)) {
      return { state: isNamed ? "failed" : "skipped", message: `${branch.name} has no open pull request to refresh` };
    }
    if (!isNamed && isHandsOff(host, view)) return { state: "skipped", message: "its label has been taken off" };
    if (!hasWork(folder.names())) await restore(claim, view);
    const paused = folder.text(FILE.paused);
    if (paused !== undefined && !isNamed) return { state: "skipped", message: "it is paused" };
    if (paused?.includes(issue.resume)) folder.remove(FILE.paused);
    return bringOntoBase(withLabels(claim, view), view);
  };
  return withClaim(host, issue, work, { isNamed });
}
