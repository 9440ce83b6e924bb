import type { Report } from "../../pipeline/report.js";
import type { View } from "../view.js";

/** How a visit ended, with what the queue needs to know. */
export interface Finding extends Report {
  /** Nothing was done. The message, if any, says what the issue waits for. */
  isIdle?: boolean;
  /** Nothing will be due until something about the issue changes. */
  isSettled?: boolean;
  /** More is likely to be due within minutes, as when CI is running. */
  isExpecting?: boolean;
  isUntrusted?: boolean;
  hasMerged?: boolean;
}

/** Shared by a cycle's visits. While one pull request is about to merge, refreshing the others would be wasted. */
export interface Line {
  isHeld: boolean;
}

/** What the visit lends to the care of its pull request. */
export interface Visit {
  /** Reads GitHub again, and obeys any new command. */
  news(): Promise<View>;
  /** Brings the status comment, and so the tally in it, up to date. */
  flush(): Promise<void>;
  line?: Line;
}

export function nothingDue(message = ""): Finding {
  return { state: "skipped", message, isIdle: true, isSettled: true };
}

/** For a wait whose end a glance at the pull request may not show. */
export function notYet(message: string, isExpecting = false): Finding {
  return { ...nothingDue(message), isSettled: false, isExpecting };
}
