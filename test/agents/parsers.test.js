import { expect, test } from "vitest";
import { faultOf } from "../../scripts/auto-pr/agents/common/faults.ts";
import { resetTime } from "../../scripts/auto-pr/agents/common/reset-time.ts";
import { geminiInput } from "../../scripts/auto-pr/agents/gemini/command.ts";
import { fc, holds, madeOf } from "../support/property.js";

const NOW = new Date(2026, 11, 21, 0, 0, 0);
const MONTH_SECONDS = 31 * 24 * 3600;
const later = (seconds) => new Date(NOW.getTime() + seconds * 1000);

test("reads a wait, however it is spelt", () => {
  holds(fc.integer({ min: 1, max: MONTH_SECONDS }), (seconds) => {
    const [h, m, s] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    for (const text of [
      `Your quota will reset after ${h}h${m}m${s}s.`,
      `Try again in ${Math.floor(h / 24)} days ${h % 24} hours, ${m} minutes and ${s} seconds`,
      `Please retry in ${seconds * 1000}ms`,
      `retry-after: ${seconds}`,
      `{"resets_at":${later(seconds).getTime() / 1000}}`,
    ]) {
      expect(resetTime(text, NOW), text).toEqual(later(seconds));
    }
  });
});

test("reads Codex's local time as the end of that minute", () => {
  holds(fc.integer({ min: 0, max: MONTH_SECONDS / 60 }), (minutes) => {
    const time = later(minutes * 60);
    const clock = time.toLocaleTimeString("en-US", { timeStyle: "short" }).replace(/\s/, " ");
    const day = `${time.toLocaleString("en-US", { month: "short" })} ${time.getDate()}th, ${time.getFullYear()} `;
    const text = `You’ve hit your usage limit. Try again at ${minutes < 24 * 60 ? "" : day}${clock}.`;
    expect(resetTime(text, NOW), text).toEqual(later(minutes * 60 + 60));
  });
});

test("gives no time that is past, invalid or over a month away", () => {
  const pieces = [
    "try again at ",
    "retry in ",
    "resets_at:",
    "retry-after: ",
    "Dec 1st, 2026 ",
    "Xyz 99th, 9999 ",
    "5:10 PM",
    "99:99 AM",
    "0",
    "1798000000",
    "1.5",
    "h",
    "d",
    " ",
  ];
  holds(madeOf(pieces, 6), (text) => {
    const time = resetTime(text, NOW);
    return time === undefined || (time > NOW && time <= later(MONTH_SECONDS + 24 * 3600));
  });
});

test.each([
  ["Quota exceeded. Check your plan and billing details.", undefined, "account"],
  ['{"code":"insufficient_quota"}', 429, "account"],
  ["Please set an Auth method in your settings", undefined, "account"],
  ["The model `x` does not exist", 400, "account"],
  ["error: unexpected argument '--ignore-rules' found", undefined, "account"],
  ["This organization has been disabled.", 400, "account"],
  ["You have reached your specified API usage limits.", 400, "account"],
  ["Billing hard limit has been reached", 400, "account"],
  ["User location is not supported for the API use.", 400, "account"],
  ["IneligibleTierError: This client is no longer supported", undefined, "account"],
  ["Forbidden", 403, "account"],
  ["warning: project config is disabled", undefined, "passing-fault"],
  ["exceeded retry limit, last status: 429 Too Many Requests", undefined, "usage-limit"],
  ["You have exhausted your daily quota on this model. Or switch to another /auth method", 429, "usage-limit"],
  ["Codex ran out of room in the model's context window.", undefined, "refused"],
  ["We’re currently experiencing high demand", undefined, "passing-fault"],
  ["The model is not available right now", 503, "passing-fault"],
])("%s", (text, status, meaning) => {
  const outcome = faultOf({ title: "A CLI", login: "Log in." }, { text, status });
  expect(outcome.cause ?? outcome.kind).toBe(meaning);
});

test("leaves Gemini CLI no @path or /command to act on, and loses none of the prompt", () => {
  holds(madeOf(["@", "\\", "/clear", "a.txt", " ", "\n"]), (prompt) => {
    const input = geminiInput({ prompt, directory: "/app", issueDirectory: "/app/@issue" });
    expect(input).not.toMatch(/(?<!\\)@|^\s*\//);
    expect(input.replaceAll("\\@", "@").endsWith(`\n\n${prompt}`)).toBe(true);
  });
});
