// `#/` is the board, and `#/<repo>/<issue>/<pane>` an issue.
import { boardView } from "./board.js";
import { issueView } from "./issue.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
/** @type {{ key: string, leaving: AbortController, view: { element: Element, open?(pane?: string): void } } | undefined} */
let current;

function route() {
  const [, repo, issue, pane] = location.hash.split("/").map(decoded);
  const key = repo && issue ? `${repo}/${issue}` : "";
  if (current?.key !== key) {
    const isFirst = !current;
    current?.leaving.abort();
    const leaving = new AbortController();
    current = { key, leaving, view: key ? issueView(key, leaving.signal) : boardView(leaving.signal) };
    main.replaceChildren(current.view.element);
    scrollTo(0, 0);
    if (!isFirst) main.focus({ preventScroll: true });
  }
  current.view.open?.(pane);
}

/** @param {string} part */
function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

addEventListener("hashchange", route);
route();
