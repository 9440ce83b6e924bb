// The JSON that `notify` gets. People script against it: see docs/notifications.md.
import { firstCharacters, printable, printableLine } from "../text/format.js";
import type { Outcome } from "../work/outcome.js";

export interface Notice {
  event: "plan" | "pause" | "ready" | "merge" | "stop";
  outcome: Pick<Outcome, "id" | "message" | "detail" | "remedy" | "goOn" | "until">;
  title?: string;
  /** Its URL. */
  pullRequest?: string;
}

const LONGEST_LINE = 500;
const LONGEST_DETAIL = 4000;

export function payloadOf(
  { event, outcome, title, pullRequest }: Notice,
  site?: string,
): Record<string, string | null> {
  const { id, message, detail, remedy, goOn, until } = outcome;
  const line = (text?: string): string | null => (text ? printableLine(text, LONGEST_LINE) : null);
  const issueUrl = site && id?.includes("#") ? `https://${site}/${id.replace("#", "/issues/")}` : null;
  const subject = event === "stop" ? "auto-pr has stopped" : event === "pause" ? `${id} is paused` : id;
  return {
    event,
    text: line(`${subject}: ${message}`),
    issue: id ?? null,
    title: line(title),
    url: event === "ready" || event === "merge" ? (line(pullRequest) ?? issueUrl) : issueUrl,
    pullRequest: line(pullRequest),
    message: line(message),
    detail: detail ? firstCharacters(printable(detail), LONGEST_DETAIL) : null,
    remedy: line(remedy),
    goOn: line(goOn),
    until: until?.toJSON() ?? null,
  };
}
