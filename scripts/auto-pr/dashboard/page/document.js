// One rendered file.
/** @import { Answers } from "../routes.js" */
/** @import { Context } from "./api.js" */
import { get } from "./api.js";
import { build, h, selectionIn, show } from "./dom.js";
import { passagesOf } from "./passages.js";

/** @type {Answers["file"]} */
const MISSING = { facts: [], text: [{ tag: "p.muted", children: ["This file is not there yet."] }] };

/**
 * A new version is held back while the reader has text selected, or `isBusy` says so.
 * @param {Context} context @param {string} name @param {{ isBusy?(): boolean, onShown?(): void }} options
 */
export function filePane({ key }, name, { isBusy = () => false, onShown = () => {} } = {}) {
  const [caption, article] = [h("p.caption", { tabindex: -1 }), h("article.prose", { "aria-label": name })];
  let /** @type {Answers["file"] | undefined} */ shown;
  let newest = MISSING;

  const showNewest = () => {
    const focused = passagesOf(article).findIndex((passage) => passage.isSameNode(document.activeElement));
    shown = newest;
    changed.hidden = true;
    show(caption, h("code", {}, name), h("span", {}, shown.facts.join(" · ")));
    show(article, build(shown.text));
    onShown();
    const stops = passagesOf(article);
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
    h("button", { onclick: accept }, "Show the new version"),
  );

  /** @param {Answers["issue"]} page */
  async function update({ files }) {
    const version = files.find((file) => file.name === name)?.version;
    if (newest.version !== version) newest = version ? await get("file", { issue: key, name }) : MISSING;
    if (shown === newest) return;
    if (shown && (selectionIn(article) || isBusy())) changed.hidden = false;
    else showNewest();
  }
  return { element: h("section.sheet", {}, caption, article, changed), article, update, version: () => shown?.version };
}
