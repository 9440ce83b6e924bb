// Choosing a part of the plan. Mouse, touch and keyboard all end in the browser's own selection.

const PASSAGES = "p, h2, h3, h4, h5, h6, pre, tr";
const STEPS = { ArrowDown: 1, ArrowUp: -1, End: Number.POSITIVE_INFINITY, Home: Number.NEGATIVE_INFINITY };

/** The plan is one stop for Tab, in which the arrows move. Returns a function to call when its text has been replaced. */
export function walkPassages(article, onChosen) {
  const all = () => [...article.querySelectorAll(PASSAGES)];
  const select = (first, last) => getSelection().setBaseAndExtent(first, 0, last, last.childNodes.length);
  let anchor;

  article.addEventListener("focusin", ({ target }) => {
    if (!target.matches(PASSAGES)) return;
    for (const other of article.querySelectorAll('[tabindex="0"]')) other.tabIndex = -1;
    target.tabIndex = 0;
  });
  article.addEventListener("keydown", (event) => {
    const { key, target, shiftKey } = event;
    if (!target.matches(PASSAGES) || event.altKey || event.ctrlKey || event.metaKey) return;
    if (key === "Enter") {
      if (!selectedRange(article)) select(target, target);
      onChosen();
    } else if (key === "Escape") getSelection().removeAllRanges();
    else if (key in STEPS) {
      const passages = all();
      const from = passages.indexOf(target);
      const to = Math.max(0, Math.min(from + STEPS[key], passages.length - 1));
      if (!selectedRange(article) || anchor === undefined) anchor = from;
      passages[to].focus();
      if (shiftKey) select(passages[Math.min(anchor, to)], passages[Math.max(anchor, to)]);
      else getSelection().removeAllRanges();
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
    const passage = isTouch && !target.closest("a") && !selectedRange(article) && target.closest(PASSAGES);
    if (passage) select(passage, passage);
  });

  return () => {
    anchor = undefined;
    for (const [i, passage] of all().entries()) passage.tabIndex = i === 0 ? 0 : -1;
  };
}

/** The part of the selection that is in the article, if that has any text. */
export function selectedRange(article) {
  const selection = getSelection();
  if (selection.isCollapsed || !selection.getRangeAt(0).intersectsNode(article)) return undefined;
  const range = selection.getRangeAt(0).cloneRange();
  if (!article.contains(range.startContainer)) range.setStart(article, 0);
  if (!article.contains(range.endContainer)) range.setEnd(article, article.childNodes.length);
  return range.toString().trim() ? range : undefined;
}

/** The range's text with a line for each passage, and its heading if the same words are also somewhere else. */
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

/** Where each quote is in the article, spacing aside. One that is there twice, or no longer, has no range. */
export function rangesOf(article, quotes) {
  const bare = (text) => text.replace(/[\s|]/g, "");
  const places = [];
  let text = "";
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (quotes.length > 0 && walker.nextNode()) {
    const node = walker.currentNode;
    for (const { index } of node.data.matchAll(/[^\s|]/g)) places.push([node, index]);
    text += bare(node.data);
  }
  return quotes.map(bare).flatMap((quote) => {
    const at = text.indexOf(quote);
    if (!quote || at === -1 || at !== text.lastIndexOf(quote)) return [];
    const [node, index] = places[at + quote.length - 1];
    const range = new Range();
    range.setStart(...places[at]);
    range.setEnd(node, index + 1);
    return [range];
  });
}
