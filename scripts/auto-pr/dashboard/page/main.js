// `#/` is the board, and `#/<repo>/<issue>/<pane>` an issue.
import { boardView } from "./board.js";
import { fill } from "./dom.js";
import { issueView } from "./issue.js";

const main = document.querySelector("main");
let current;

function route() {
  const [, repo, issue, pane] = location.hash.split("/").map(decoded);
  const key = repo && issue ? `${repo}/${issue}` : "";
  if (current?.key !== key) {
    const isFirst = !current;
    current?.leaving.abort();
    const leaving = new AbortController();
    current = { key, leaving, view: key ? issueView(key, leaving.signal) : boardView(leaving.signal) };
    fill(main, current.view.element);
    scrollTo(0, 0);
    if (!isFirst) main.focus({ preventScroll: true });
  }
  current.view.open?.(pane);
}

function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

addEventListener("hashchange", route);
route();
