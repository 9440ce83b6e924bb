// What is said when red CI pauses an issue. It is apart from the steps, which `status` need not load.
import { type CiCheck, namesOf } from "../github/checks.js";
import { MINUTE } from "../system/time.js";

/** Every pause for red CI starts with these words, by which it is known, as did the first release's. */
export const CI_IS_RED = "CI is red";
export const LIFTS = "The pause lifts by itself once CI is green.";
export const RERUN_LAG_MS = 10 * MINUTE;

export function unrelatedPause(
  why: string,
  { url, failed, answer }: { url: string; failed: readonly CiCheck[]; answer: string },
): { message: string; detail: string; remedy: string } {
  const lines = [namesOf(failed, 2000), `${url}/checks`, why, answer && `The agent said: ${answer}`];
  return {
    message: `${CI_IS_RED}, and the agent found nothing to change`,
    detail: lines.filter(Boolean).join("\n"),
    remedy: `Run the checks again or mend the cause, or go on to give the agent another attempt. ${LIFTS}`,
  };
}
