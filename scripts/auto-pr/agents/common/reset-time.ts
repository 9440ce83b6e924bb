// When a usage limit ends, from the ways in which providers and CLIs say it.
import { DAY, MINUTE, SECOND } from "../../system/time.js";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const UNIT_MS: Record<string, number> = { d: DAY, h: 60 * MINUTE, m: MINUTE, s: SECOND };
const AMOUNT = /(\d+(?:\.\d+)?) ?(ms|days?|d|hours?|h|minutes?|m|seconds?|s)(?![a-z])/gi;
const WAIT = new RegExp(`(?:resets?|retry|try again) (?:after|in) ((?:${AMOUNT.source}(?:,? (?:and )?)?)+)`, "i");
const CLOCK = /try again at (?:(\w{3}) (\d\d?)\w\w, (\d{4}) )?(\d\d?):(\d\d) ([AP])M/i;
/** No plan's limit lasts longer than a month, so a later time was misread. */
const LONGEST_MS = 32 * DAY;

/** Undefined unless the text names a time that is still to come. */
export function resetTime(text: string, now: Date): Date | undefined {
  const times = [
    Number(/resets_at\W{1,5}(\d{10})\b/.exec(text)?.[1]) * SECOND,
    clockTime(text, now),
    now.getTime() + waitMs(text),
    now.getTime() + Number(/(?:retry-after|resets_in_seconds)\W{1,5}(\d+)/i.exec(text)?.[1]) * SECOND,
  ];
  const time = times.find((each) => each > now.getTime() && each <= now.getTime() + LONGEST_MS);
  return time === undefined ? undefined : new Date(Math.ceil(time));
}

/** "reset after 2h0m0s", "try again in 3 days 4 hours" */
function waitMs(text: string): number {
  const amounts = [...(WAIT.exec(text)?.[1] ?? "").toLowerCase().matchAll(AMOUNT)];
  return amounts.reduce(
    (sum, [, n, unit = ""]) => sum + Number(n) * (unit === "ms" ? 1 : (UNIT_MS[unit.charAt(0)] ?? 0)),
    0,
  );
}

/** Codex's "5:10 AM" (today) or "Dec 24th, 2026 12:14 PM": local time, without its seconds, so a minute is added. */
function clockTime(text: string, now: Date): number {
  const [, month, day, year, hour, minute, half] = CLOCK.exec(text) ?? [];
  const time = month ? new Date(Number(year), MONTHS.indexOf(month), Number(day)) : new Date(now);
  return time.setHours((Number(hour) % 12) + (half?.toUpperCase() === "P" ? 12 : 0), Number(minute), 0, 0) + MINUTE;
}
