// The transcript of one run, as it grows.
import { get } from "./api.js";
import { arrange, fill, h, hasSelection, remembered, show } from "./dom.js";

const NEWEST = "";
const MARKS = { "> ": "tool", "  ": "result", "# ": "note" };

export function logPane({ query, refresh }) {
  const optionOf = remembered((value) => h("option", { value }));
  const choice = h("select", { "aria-label": "Run", onchange: refresh });
  const status = h("span");
  const lines = h("div.log", { tabindex: 0, role: "log", "aria-live": "off", "aria-label": "Agent log" });
  const isFollowing = () => lines.scrollHeight - lines.scrollTop - lines.clientHeight < 40 && !hasSelection(lines);
  let shown = {};

  async function update({ logs, row }) {
    const labels = [[NEWEST, "Follow the newest run"], ...logs.map((log) => [log.name, labelOf(log)]).reverse()];
    for (const [value, label] of labels) show(optionOf(value), label, String);
    arrange(
      choice,
      labels.map(([value]) => optionOf(value)),
    );
    // Somebody who is reading further up is not moved on to the next run.
    const isHeld = !isFollowing() && shown.choice === choice.value;
    const log = logs.find(({ name }) => name === (isHeld ? shown.name : choice.value)) ?? logs.at(-1);
    const isRunning = row.state === "working" && log === logs.at(-1) && !log?.outcome;
    show(status, [log, isRunning], () => {
      if (!log) return "No agent has run yet.";
      return isRunning ? h("span.pill", { "data-state": "working" }, h("span.dot"), log.step) : labelOf(log);
    });
    lines.hidden = !log;
    if (!log) return;
    const isNew = shown.name !== log.name;
    const picked = choice.value;
    const { text, offset } = await get("log", { ...query, name: log.name, offset: isNew ? 0 : shown.offset });
    const staysAtEnd = isFollowing();
    shown = { name: log.name, choice: picked, offset };
    if (isNew) fill(lines);
    for (const entry of text.split("\n\n")) if (entry.trim()) lines.append(entryOf(entry.replace(/^\n+/, "")));
    if (isNew || (text && staysAtEnd)) lines.scrollTop = lines.scrollHeight;
  }
  return { element: h("section.sheet", {}, h("p.caption", {}, status, choice), lines), update };
}

function labelOf({ name, step, startedAt, outcome }) {
  if (!step) return name;
  const time = new Date(startedAt).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return [step, time, outcome].filter(Boolean).join(" · ");
}

function entryOf(entry) {
  const rows = entry.trimEnd().split("\n");
  const mark = Object.keys(MARKS).find((each) => rows.every((row) => row.startsWith(each)));
  return h(`div.${MARKS[mark] ?? "said"}`, {}, rows.map((row) => row.slice(mark?.length)).join("\n"));
}
