// The issues by state. Those that need a person come first, whatever their state.
/** @import { Row } from "../../overview/row.js" */
/** @import { Board } from "../board.js" */
import { keepUp, reader } from "./api.js";
import { arrange, h, remembered, show } from "./dom.js";
import { addressOf, factsOf, pullRequestName, STATES, waitOf } from "./row.js";

const FIRST_CARDS = 12;

/** Still there after a look at an issue. */
let lastFilter = "";

/** @param {AbortSignal} signal */
export function boardView(signal) {
  const read = reader("board");
  const cardOf = remembered((key) => h("a.card", { href: addressOf(key) }));
  const needsYou = group("person", "Needs you", cardOf, render);
  const groups = Object.entries(STATES).map(([state, title]) => group(state, title, cardOf, render));
  const [heading, summary, notice, empty] = [h("h1"), h("p.muted"), h("p.notice"), h("div.empty.muted")];
  const filter = h("input.filter", {
    type: "search",
    value: lastFilter,
    placeholder: "Filter (press /)",
    "aria-label": "Filter issues",
    oninput: render,
  });
  const columns = h("div.columns", { hidden: true }, ...groups.map(({ element }) => element));
  let /** @type {Board | undefined} */ board;

  function render() {
    if (!board || signal.aborted) return;
    const { name, rows, offline, triggerLabel } = board;
    lastFilter = filter.value;
    const words = filter.value.toLowerCase().split(/\s+/);
    const matching = rows.filter((row) => {
      const text = `${row.id} ${row.title} ${row.state} ${row.waitsFor ?? ""}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    const focused = document.activeElement;
    for (const each of [needsYou, ...groups]) each.update(matching);
    // A card that moves to another column is taken out of the document for a moment.
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
    columns.hidden = matching.length === 0;

    const waiting = rows.filter((row) => row.needsPerson).length;
    const cost = rows.reduce((sum, row) => sum + row.costUsd, 0).toFixed(2);
    document.title = `${waiting > 0 ? `(${waiting}) ` : ""}${name} · auto-pr`;
    show(heading, name);
    show(summary, `${rows.length} ${rows.length === 1 ? "issue" : "issues"} · $${cost} spent`);
    show(notice, offline && `This is only what the folders know: ${offline}.`);
    const label = h("code", {}, triggerLabel);
    if (rows.length > 0) show(empty, matching.length === 0 && "No issue matches the filter.");
    else show(empty, "There is no work yet. Label an issue ", label, ", or use create, import or --task.");
  }

  /** @param {KeyboardEvent} event */
  const focusFilter = (event) => {
    if (event.key !== "/" || event.target === filter || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    filter.focus();
  };
  document.addEventListener("keydown", focusFilter, { signal });
  const { error } = keepUp(signal, async () => {
    const before = board;
    board = await read();
    if (board !== before) render();
  });
  const head = h("div.board-head", {}, h("div", {}, heading, summary), filter);
  return { element: h("div.board", {}, head, error, notice, needsYou.element, columns, empty) };
}

/** @param {string} name @param {string} title @param {(key: string) => Element} cardOf @param {() => void} onExpand */
function group(name, title, cardOf, onExpand) {
  const [count, cards] = [h("span.count.muted"), h("div.cards")];
  let isWhole = false;
  const expand = () => {
    isWhole = true;
    onExpand();
    cards.querySelectorAll("a")[FIRST_CARDS]?.focus();
  };
  const more = h("button.more.muted", { hidden: true, onclick: expand });
  const element = h(
    "section.group",
    { "data-state": name, "aria-label": title, hidden: true },
    h("h2", {}, h("span.dot"), title, count),
    cards,
    more,
  );
  /** @param {Row[]} all */
  const update = (all) => {
    const rows = all.filter((row) => name === (row.needsPerson ? "person" : row.state));
    const visible = isWhole ? rows : rows.slice(0, FIRST_CARDS);
    // A paused issue nearly always needs a person, so that column would only ever be empty.
    element.hidden = rows.length === 0 && (name === "person" || name === "paused");
    more.hidden = visible.length === rows.length;
    show(count, String(rows.length));
    show(more, `Show all ${rows.length}`);
    for (const row of visible) show(cardOf(row.key), card(row));
    const wanted = visible.map(({ key }) => cardOf(key));
    arrange(cards, wanted);
  };
  return { element, update };
}

/** @param {Row} row */
function card(row) {
  return [
    h("span.id.muted", {}, h("span", {}, row.id), row.pullRequest && h("span", {}, pullRequestName(row.pullRequest))),
    h("strong", {}, row.title || "No title yet"),
    row.waitsFor && h("span.wait.muted", {}, waitOf(row)),
    row.heldBy && h("span.wait.muted", {}, `Held by ${row.heldBy}`),
    h("span.facts.muted", {}, factsOf(row)),
  ];
}
