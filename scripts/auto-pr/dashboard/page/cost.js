/** @import { IssuePage, Spending } from "../issue.js" */
/** @import { Pane } from "./api.js" */
import { h, show } from "./dom.js";

/** @returns {Pane} */
export function costPane() {
  const element = h("section.sheet.cost", { "aria-label": "Time and cost" });
  return { element, update: (page) => show(element, table(page)) };
}

/** @param {IssuePage} page */
function table({ steps, total }) {
  if (steps.length === 0) return h("p.caption", {}, "No agent has run yet.");
  /** @param {Spending} each @param {"durationMs" | "costUsd"} amount @param {string} words */
  const cell = (each, amount, words) => {
    const max = Math.max(...steps.map((step) => step[amount])) || 1;
    const bar = each !== total && h("progress", { value: each[amount], max, "aria-hidden": "true" });
    return h("td", {}, h("div.amount", {}, h("span", {}, words), bar));
  };
  /** @param {Spending} each */
  const row = (each) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, each.step),
      h("td", {}, String(each.runs)),
      cell(each, "durationMs", each.time),
      cell(each, "costUsd", each.cost),
    );
  const headings = ["Step", "Runs", "Time", "Cost"].map((name) => h("th", { scope: "col" }, name));
  const unpriced = total.unpriced > 0 && ` ${total.unpriced} of them reported no cost.`;
  return [
    h("p.caption", {}, h("span", {}, "Every agent run, failed ones too.", unpriced)),
    h(
      "table",
      {},
      h("thead.muted", {}, h("tr", {}, headings)),
      h("tbody", {}, steps.map(row)),
      h("tfoot", {}, row(total)),
    ),
  ];
}
