// Work on an issue can take hours, in which people may step in. This is how a visit keeps listening to them.
import { FILE } from "../../artifacts/names.js";
import { named } from "../../github/pages.js";
import type { Claim, Host } from "../../pipeline/job.js";
import { Halt } from "../../pipeline/report.js";
import { Problem } from "../../system/problem.js";
import { isHandsOff, isOpen, lookAgain, type View } from "../view.js";
import { obey } from "./obey.js";

/** The operator named the issue, which approves and resumes it; or its label asks for work; or it has changed. */
export type Reason = "named" | "labelled" | "watched";

export interface Listener {
  /** Reads GitHub again, and obeys any new command. */
  news(): Promise<View>;
  /** Between steps: why the work should stop, if it should. */
  withdrawn(): Promise<string | undefined>;
  /** Before a push to an open pull request, where no news is not good enough. */
  beforePush(): Promise<void>;
}

/** `latest.view` is kept up to date. */
export function listen(claim: Claim, latest: { view: View }, reason: Reason): Listener {
  const { host, folder } = claim;
  const news = async (): Promise<View> => {
    latest.view = await lookAgain(host, latest.view);
    await obey(claim, latest.view);
    return latest.view;
  };
  return {
    news,
    async withdrawn() {
      try {
        return withdrawal(host, await news(), reason);
      } catch (error) {
        // The agent's steps need no GitHub, so they go on through an outage.
        if (error instanceof Problem && error.kind === "postponed") return undefined;
        throw error;
      }
    },
    async beforePush() {
      const view = await news();
      if (folder.names().has(FILE.paused)) {
        throw new Halt({ state: "waiting", message: "stopped before the push, as asked" });
      }
      if (isOpen(view) && (reason === "named" || !isHandsOff(host, view))) return;
      const message = "stopped before the push: the pull request is closed, or has lost its label";
      throw new Halt({ state: "skipped", message });
    },
  };
}

export function withdrawal(host: Host, view: View, reason: Reason): string | undefined {
  const { triggerLabel } = host.settings;
  if (!view.issue.isOpen) return "the issue was closed";
  const isTakenOff =
    reason === "labelled"
      ? !named(view.issue.labels, triggerLabel)
      : reason === "watched" && isOpen(view) && isHandsOff(host, view);
  return isTakenOff ? `the label ${triggerLabel} was taken off` : undefined;
}
