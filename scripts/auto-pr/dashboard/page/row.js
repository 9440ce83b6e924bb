// The parts of a row that the board and an issue's page both show.
/** @import { Row, RowState } from "../../overview/row.js" */
import { h } from "./dom.js";

/** @type {Record<RowState, string>} */
export const STATES = {
  working: "Working",
  queued: "Queued",
  blocked: "Blocked",
  paused: "Paused",
  "pr-open": "Pull request open",
  done: "Done",
};

/** @param {string} key @param {string} [pane] */
export function addressOf(key, pane) {
  return `#/${[...key.split("/"), ...(pane ? [pane] : [])].map(encodeURIComponent).join("/")}`;
}

/** @param {string} text */
export function sentence(text) {
  return text.replace(/^[a-z](?=[a-z]*\b(?![./-]))/, (first) => first.toUpperCase());
}

/** @param {Row} row */
export function waitOf({ waitsFor }) {
  return waitsFor && sentence(waitsFor.replace(/^(an? |nothing)/, "waits for $1"));
}

/** @param {string} url */
export function pullRequestName(url) {
  return `PR #${/\d*$/.exec(url)?.[0]}`;
}

/** @param {RowState} state @param {string} [text] */
export function pill(state, text) {
  return h("span.pill", { "data-state": state }, h("span.dot"), text);
}

/** @param {Row} row */
export function factsOf({ state, nextStep, tasks, costUsd }) {
  return [
    nextStep && h("span.step", {}, state === "working" ? nextStep : `next: ${nextStep}`),
    tasks &&
      tasks.total > 0 &&
      h(
        "span.tasks",
        {},
        h("progress", { value: tasks.done, max: tasks.total, "aria-label": "Tasks done" }),
        `${tasks.done}/${tasks.total}`,
      ),
    costUsd > 0 && h("span", {}, `$${costUsd.toFixed(2)}`),
  ];
}
