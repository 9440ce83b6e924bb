// One rendered file.
import { get } from "./api.js";
import { build, fill, h, hasSelection } from "./dom.js";

/** A new version is held back while the reader has text selected, or `isBusy` says so. */
export function filePane({ query }, name, { isBusy = () => false, onShown = () => {} } = {}) {
  const [caption, article] = [h("p.caption", { tabindex: -1 }), h("article.prose", { "aria-label": name })];
  let shown;
  let newest;

  const showNewest = () => {
    const focused = [...article.querySelectorAll("[tabindex]")].indexOf(document.activeElement);
    shown = newest;
    changed.hidden = true;
    fill(caption, h("code", {}, name), h("span", {}, shown.facts.join(" · ")));
    fill(article, shown.version ? build(shown.text) : h("p.muted", {}, shown.text));
    onShown();
    const stops = article.querySelectorAll("[tabindex]");
    stops[Math.min(focused, stops.length - 1)]?.focus({ preventScroll: true });
  };
  const accept = () => {
    showNewest();
    // The button is gone, and the keyboard would otherwise start again from the top of the page.
    caption.focus({ preventScroll: true });
  };
  const changed = h(
    "p.notice.changed",
    { hidden: true, role: "status" },
    `${name} has changed.`,
    h("button", { type: "button", onclick: accept }, "Show the new version"),
  );

  async function update({ files }) {
    const version = files.find((file) => file.name === name)?.version;
    if (!newest || newest.version !== version) {
      newest = version ? await get("file", { ...query, name }) : { facts: [], text: "This file is not there yet." };
    }
    if (shown === newest) return;
    if (shown && (hasSelection(article) || isBusy())) changed.hidden = false;
    else showNewest();
  }
  return { element: h("section.sheet", {}, caption, article, changed), article, update, version: () => shown?.version };
}
