// A person who lifts a pause, or writes notes on a plan, should not have to wait for the loop's next poll.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { FILE } from "../artifacts/names.js";
import type { Finding } from "../follow-up/care/finding.js";
import { watchedNumbers } from "../follow-up/watch.js";
import { type GitHub, type Host, hostedIssue, type Issue, issueDirectory, privatePath } from "../pipeline/job.js";
import { holderOf } from "../system/lock.js";

export interface Nudges {
  /** Looks at the folders, and says whether a person has made any issue due. */
  any(): boolean;
  /** The ids of those issues, once. */
  take(): Set<string>;
  /** How a visit ended. The files cannot say: a quick person may have lifted its pause already. */
  note(issue: Issue, finding: Finding): void;
}

type Look = "paused" | "annotated" | "plain";

export function nudgesOf(host: Host, github: GitHub): Nudges {
  const known = new Map<string, { issue: Issue; look: Look }>();
  let nudged = new Set<string>();
  const lookAt = (issue: Issue): Look => {
    const has = (name: string): boolean => existsSync(join(host.clone.root, issueDirectory(issue), name));
    return has(FILE.paused) ? "paused" : has(FILE.annotations) ? "annotated" : "plain";
  };
  const any = (): boolean => {
    const watched = (github.polled ?? github.entries).flatMap((entry) =>
      watchedNumbers(host, entry.repo).map((number) => hostedIssue(github, entry, number)),
    );
    const earlier = new Map(known);
    known.clear();
    for (const issue of watched) known.set(issue.id, { issue, look: lookAt(issue) });
    for (const [id, { issue, look: before }] of earlier) {
      const look = known.get(id)?.look ?? lookAt(issue);
      const isDue = before === "paused" ? look !== "paused" : before === "plain" && look === "annotated";
      // Whoever holds it may or may not see the change, so it is looked at again afterwards.
      if (isDue && holderOf(privatePath(host, ".locks", issue.key))) known.set(id, { issue, look: before });
      else if (isDue) nudged.add(id);
    }
    return nudged.size > 0;
  };
  return {
    any,
    take() {
      any();
      const taken = nudged;
      nudged = new Set();
      return taken;
    },
    note(issue, { state, isIdle }) {
      if (state === "waiting" || state === "pause") known.set(issue.id, { issue, look: "paused" });
      else if (!isIdle) known.set(issue.id, { issue, look: lookAt(issue) });
    },
  };
}
