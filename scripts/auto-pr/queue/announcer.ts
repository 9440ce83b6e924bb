import type { Host } from "../pipeline/job.js";
import type { Poll } from "./poll.js";

/** Says why an issue is held, or a repository unreadable, when that is news. */
export function announcer({ emit }: Host): (poll: Poll) => Poll {
  let said = new Set<string>();
  return (poll) => {
    const before = said;
    said = new Set();
    const isNews = (text: string): boolean => said.add(text) && !before.has(text);
    for (const report of poll.failures) if (isNews(`${report.id} ${report.detail}`)) emit({ kind: "report", report });
    for (const { id, reason, isStuck } of poll.held) {
      if (isNews(`${id} ${reason}`)) emit({ kind: isStuck ? "warning" : "note", id, text: `left alone: ${reason}` });
    }
    return poll;
  };
}
