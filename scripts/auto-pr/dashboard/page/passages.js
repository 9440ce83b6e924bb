// Choosing a part of the plan. Mouse, touch and keyboard all end in the browser's own selection.
import { selectionIn } from "./dom.js";

const PASSAGES = "p, h2, h3, h4, h5, h6, pre, tr";
/** @type {Record<string, number>} */
const STEPS = { ArrowDown: 1, ArrowUp: -1, End: Number.POSITIVE_INFINITY, Home: Number.NEGATIVE_INFINITY };

/** @param {EventTarget | null} target @returns {target is HTMLElement} */
const isPassage = (target) => target instanceof HTMLElement && target.matches(PASSAGES);

/** @param {Element} article */
export function passagesOf(article) {
  return [...article.querySelectorAll(PASSAGES)].filter(isPassage);
}

/**
 * The plan is one stop for Tab, in which the arrows move. Returns a function to call when its text has been replaced.
 * @param {HTMLElement} article @param {() => void} onChosen
 */
export function walkPassages(article, onChosen) {
  /** @param {Node} first */
  const select = (first, last = first) => getSelection()?.setBaseAndExtent(first, 0, last, last.childNodes.length);
  let /** @type {number | undefined} */ anchor;

  article.addEventListener("focusin", ({ target }) => {
    if (!isPassage(target)) return;
    for (const passage of passagesOf(article)) passage.tabIndex = passage === target ? 0 : -1;
  });
  article.addEventListener("keydown", (event) => {
    const { key, target, shiftKey } = event;
    const step = STEPS[key];
    if (!isPassage(target) || event.altKey || event.ctrlKey || event.metaKey) return;
    if (key === "Enter") {
      if (!selectedRange(article)) select(target);
      onChosen();
    } else if (key === "Escape") getSelection()?.removeAllRanges();
    else if (step) {
      const passages = passagesOf(article);
      const from = passages.indexOf(target);
      const to = Math.max(0, Math.min(from + step, passages.length - 1));
      if (!selectedRange(article) || anchor === undefined) anchor = from;
      passages[to]?.focus();
      if (shiftKey) select(passages[Math.min(anchor, to)] ?? target, passages[Math.max(anchor, to)]);
      else getSelection()?.removeAllRanges();
    } else return;
    event.preventDefault();
  });

  let isTouch = false;
  article.addEventListener("pointerdown", ({ pointerType }) => {
    isTouch = pointerType === "touch";
    anchor = undefined;
  });
  // Dragging a selection's handles is slow work, so a tap takes the whole passage.
  article.addEventListener("click", ({ target }) => {
    const passage =
      isTouch &&
      target instanceof Element &&
      !target.closest("a") &&
      !selectedRange(article) &&
      target.closest(PASSAGES);
    if (passage) select(passage);
  });

  return () => {
    anchor = undefined;
    for (const [i, passage] of passagesOf(article).entries()) passage.tabIndex = i === 0 ? 0 : -1;
  };
}

/** The part of the selection that is in the article, if that has any text. @param {Element} article */
export function selectedRange(article) {
  const range = selectionIn(article)?.cloneRange();
  if (!range) return undefined;
  if (!article.contains(range.startContainer)) range.setStart(article, 0);
  if (!article.contains(range.endContainer)) range.setEnd(article, article.childNodes.length);
  return range.toString().trim() ? range : undefined;
}

/**
 * The range's text with a line for each passage, and its heading if the same words are also somewhere else.
 * @param {Element} article @param {Range} range
 */
export function quoteOf(article, range) {
  const copy = range.cloneContents();
  for (const end of copy.querySelectorAll(`${PASSAGES}, br`)) end.after("\n");
  for (const cell of copy.querySelectorAll("td + td, th + th")) cell.before(" | ");
  const quote = copy.textContent.trim();
  const headings = [...article.querySelectorAll("h2, h3, h4, h5, h6")];
  const isRepeated = article.textContent.split(quote).length > 2;
  const section = isRepeated ? headings.findLast((each) => range.comparePoint(each, 0) < 0)?.textContent : undefined;
  return { quote, section };
}

/**
 * Where each quote is in the article, spacing aside. One that is there twice, or no longer, has no range.
 * @param {Element} article @param {string[]} quotes
 */
export function rangesOf(article, quotes) {
  const /** @type {{ node: Node, index: number }[]} */ places = [];
  let text = "";
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (quotes.length > 0 && walker.nextNode()) {
    const node = walker.currentNode;
    for (const { 0: character, index } of (node.textContent ?? "").matchAll(/[^\s|]/g)) {
      places.push({ node, index });
      text += character;
    }
  }
  return quotes.flatMap((spaced) => {
    const quote = spaced.replace(/[\s|]/g, "");
    const at = text.indexOf(quote);
    const [first, last] = [places[at], places[at + quote.length - 1]];
    if (!first || !last || at !== text.lastIndexOf(quote)) return [];
    const range = new Range();
    range.setStart(first.node, first.index);
    range.setEnd(last.node, last.index + 1);
    return [range];
  });
}
