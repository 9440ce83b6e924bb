// A person who lifts a pause, or writes notes on a plan, should not have to wait for the loop's next poll.
import { statSync } from "node:fs";
import { join } from "node:path";
import { FILE } from "../artifacts/names.js";
import { watchedIssues } from "../issue/watch.js";
import { type GitHub, type Host, type Issue, isLocked, issueDirectory } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";

export interface Resumed {
  /** Looks at the folders, and says whether a person has made any issue due. */
  any(): boolean;
  /** The ids of those issues, once. */
  take(): Set<string>;
  /** How the work on one ended. The files cannot say: a quick person may have lifted its pause already. */
  note(issue: Issue, outcome: Outcome): void;
}

type Look = "paused" | "annotated" | "plain";

export function resumedOf(host: Host, github: GitHub): Resumed {
  const known = new Map<string, { issue: Issue; look: Look }>();
  let resumed = new Set<string>();
  const lookAt = (issue: Issue): Look => {
    const size = (name: string): number | undefined =>
      statSync(join(host.clone.root, issueDirectory(issue), name), { throwIfNoEntry: false })?.size;
    // An editor may save a new file empty, or with a newline, before anything is written in it.
    return size(FILE.paused) !== undefined ? "paused" : (size(FILE.annotations) ?? 0) > 2 ? "annotated" : "plain";
  };
  const any = (): boolean => {
    const earlier = new Map(known);
    known.clear();
    for (const issue of watchedIssues(host, github)) known.set(issue.id, { issue, look: lookAt(issue) });
    for (const [id, { issue, look: before }] of earlier) {
      const look = known.get(id)?.look ?? lookAt(issue);
      const isDue = before === "paused" ? look !== "paused" : before === "plain" && look === "annotated";
      // Whoever holds it may or may not see the change, so it is looked at again afterwards.
      if (isDue && isLocked(host, issue.key)) known.set(id, { issue, look: before });
      else if (isDue) resumed.add(id);
    }
    return resumed.size > 0;
  };
  return {
    any,
    take() {
      any();
      const taken = resumed;
      resumed = new Set();
      return taken;
    },
    note(issue, { state }) {
      if (state === "waiting" || state === "pause") known.set(issue.id, { issue, look: "paused" });
      else if (state !== "idle") known.set(issue.id, { issue, look: lookAt(issue) });
    },
  };
}
