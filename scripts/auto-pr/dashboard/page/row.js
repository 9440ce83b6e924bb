// The parts of a row that the board and an issue's page both show.
import { h } from "./dom.js";

export const STATES = {
  working: "Working",
  queued: "Queued",
  blocked: "Blocked",
  paused: "Paused",
  "pr-open": "Pull request open",
  done: "Done",
};

export function addressOf(key, pane) {
  return `#/${[...key.split("/"), ...(pane ? [pane] : [])].map(encodeURIComponent).join("/")}`;
}

export function sentence(text) {
  return /^[a-z]+\b(?![./-])/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

export function waitOf({ waitsFor }) {
  return waitsFor && sentence(waitsFor.replace(/^(an? |nothing)/, "waits for $1"));
}

export function pullRequestName(url) {
  return `PR #${/\d*$/.exec(url)[0]}`;
}

export function factsOf({ state, nextStep, tasks, costUsd }) {
  return [
    nextStep && h("span.step", {}, state === "working" ? nextStep : `next: ${nextStep}`),
    tasks?.total > 0 &&
      h(
        "span.tasks",
        {},
        h("progress", { value: tasks.done, max: tasks.total, "aria-label": "Tasks done" }),
        `${tasks.done}/${tasks.total}`,
      ),
    costUsd > 0 && h("span", {}, `$${costUsd.toFixed(2)}`),
  ];
}
