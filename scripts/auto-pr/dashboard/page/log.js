// The transcript of one run, as it grows.
/** @import { IssuePage } from "../issue.js" */
/** @import { Context } from "./api.js" */
import { get } from "./api.js";
import { arrange, h, remembered, selectionIn, show } from "./dom.js";
import { pill } from "./row.js";

const MARKS = { "> ": "tool", "  ": "result", "# ": "note" };

/** @param {Context} context */
export function logPane({ key, refresh }) {
  const optionOf = remembered((value) => h("option", { value }));
  const newest = h("option", { value: "" }, "Follow the newest run");
  const choice = h("select", { "aria-label": "Run", onchange: refresh });
  const status = h("span");
  const lines = h("div.log", { tabindex: 0, role: "log", "aria-live": "off", "aria-label": "Agent log" });
  const isFollowing = () => lines.scrollHeight - lines.scrollTop - lines.clientHeight < 40 && !selectionIn(lines);
  let shown = { name: "", choice: "", offset: 0 };

  /** @param {IssuePage} page */
  async function update({ logs, row }) {
    for (const log of logs) show(optionOf(log.name), labelOf(log));
    arrange(choice, [newest, ...logs.map(({ name }) => optionOf(name)).reverse()]);
    // Somebody who is reading further up is not moved on to the next run.
    const isHeld = !isFollowing() && shown.choice === choice.value;
    const log = logs.find(({ name }) => name === (isHeld ? shown.name : choice.value)) ?? logs.at(-1);
    const isRunning = row.state === "working" && log === logs.at(-1) && !log?.outcome;
    if (!log) show(status, "No agent has run yet.");
    else show(status, isRunning ? pill("working", log.step) : labelOf(log));
    lines.hidden = !log;
    if (!log) return;
    const isNew = shown.name !== log.name;
    const picked = choice.value;
    const { text, offset } = await get("log", { issue: key, name: log.name, offset: String(isNew ? 0 : shown.offset) });
    const staysAtEnd = isFollowing();
    shown = { name: log.name, choice: picked, offset };
    if (isNew) lines.replaceChildren();
    for (const entry of text.split("\n\n")) if (entry.trim()) lines.append(entryOf(entry.replace(/^\n+/, "")));
    if (isNew || (text && staysAtEnd)) lines.scrollTop = lines.scrollHeight;
  }
  return { element: h("section.sheet", {}, h("p.caption", {}, status, choice), lines), update };
}

/** @param {IssuePage["logs"][number]} log */
function labelOf({ name, step, startedAt, outcome }) {
  if (!step || !startedAt) return name;
  const time = new Date(startedAt).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return [step, time, outcome].filter(Boolean).join(" · ");
}

/** @param {string} entry */
function entryOf(entry) {
  const rows = entry.trimEnd().split("\n");
  const [mark, kind] = Object.entries(MARKS).find(([each]) => rows.every((row) => row.startsWith(each))) ?? [
    "",
    "said",
  ];
  return h(`div.${kind}`, {}, rows.map((row) => row.slice(mark.length)).join("\n"));
}
