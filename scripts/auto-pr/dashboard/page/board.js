// The issues by state. Those that need a person come first, whatever their state.
import { keepUp, reader } from "./api.js";
import { arrange, h, remembered, show } from "./dom.js";
import { addressOf, factsOf, pullRequestName, STATES, waitOf } from "./row.js";

const GROUPS = { person: "Needs you", ...STATES };
const FIRST_CARDS = 12;

/** Still there after a look at an issue. */
let lastFilter = "";

export function boardView(signal) {
  const read = reader("board");
  const cardOf = remembered((key) => h("a.card", { href: addressOf(key) }));
  const groups = Object.keys(GROUPS).map((name) => group(name, cardOf, () => render()));
  const [heading, summary, notice, empty] = [h("h1"), h("p.muted"), h("p.notice"), h("div.empty")];
  const error = h("p.error", { role: "alert" });
  const filter = h("input.filter", {
    type: "search",
    value: lastFilter,
    placeholder: "Filter (press /)",
    "aria-label": "Filter issues",
    oninput: () => render(),
  });
  const columns = h(
    "div.columns",
    { hidden: true },
    groups.slice(1).map(({ element }) => element),
  );
  let board;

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
    for (const each of groups) each.update(matching.filter((row) => groupOf(row) === each.name));
    // A card that moves to another column is taken out of the document for a moment.
    if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
    columns.hidden = matching.length === 0;

    const waiting = rows.filter((row) => row.needsPerson).length;
    const cost = rows.reduce((sum, row) => sum + row.costUsd, 0).toFixed(2);
    document.title = `${waiting > 0 ? `(${waiting}) ` : ""}${name} · auto-pr`;
    show(heading, name, String);
    show(summary, `${rows.length} ${rows.length === 1 ? "issue" : "issues"} · $${cost} spent`, String);
    show(notice, offline, () => offline && `This is only what the folders know: ${offline}.`);
    show(empty, [rows.length, matching.length], () => {
      if (rows.length > 0) return matching.length === 0 && "No issue matches the filter.";
      return [
        "There is no work yet. Label an issue ",
        h("code", {}, triggerLabel),
        ", or use create, import or --task.",
      ];
    });
  }

  const focusFilter = (event) => {
    if (event.key !== "/" || event.target === filter || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    filter.focus();
  };
  document.addEventListener("keydown", focusFilter, { signal });
  const update = async () => {
    const before = board;
    board = await read();
    if (board !== before) render();
  };
  keepUp(signal, update, (reason) => show(error, reason, () => reason));
  const head = h("div.board-head", {}, h("div", {}, heading, summary), filter);
  return { element: h("div.board", {}, head, error, notice, groups[0].element, columns, empty) };
}

function groupOf({ needsPerson, state }) {
  return needsPerson ? "person" : state;
}

function group(name, cardOf, onExpand) {
  const [count, cards] = [h("span.count"), h("div.cards")];
  let isWhole = false;
  const expand = () => {
    isWhole = true;
    onExpand();
    cards.children[FIRST_CARDS]?.focus();
  };
  const more = h("button.more", { type: "button", hidden: true, onclick: expand });
  const element = h(
    "section.group",
    { "data-state": name, "aria-label": GROUPS[name], hidden: true },
    h("h2", {}, h("span.dot"), GROUPS[name], count),
    cards,
    more,
  );
  const update = (rows) => {
    const visible = isWhole ? rows : rows.slice(0, FIRST_CARDS);
    // A paused issue nearly always needs a person, so that column would only ever be empty.
    element.hidden = rows.length === 0 && (name === "person" || name === "paused");
    more.hidden = visible.length === rows.length;
    show(count, rows.length, String);
    show(more, `Show all ${rows.length}`, String);
    for (const row of visible) show(cardOf(row.key), row, card);
    arrange(
      cards,
      visible.map(({ key }) => cardOf(key)),
    );
  };
  return { name, element, update };
}

function card(row) {
  return [
    h("span.id", {}, h("span", {}, row.id), row.pullRequest && h("span", {}, pullRequestName(row.pullRequest))),
    h("strong", {}, row.title || "No title yet"),
    row.waitsFor && h("span.wait", {}, waitOf(row)),
    row.heldBy && h("span.wait", {}, `Held by ${row.heldBy}`),
    h("span.facts", {}, factsOf(row)),
  ];
}
