// Talks to the server. Addresses are relative to the page's, which holds the token.
/** @import { Bodies } from "../actions.js" */
/** @import { Answers } from "../routes.js" */
import { h, show } from "./dom.js";

/**
 * @typedef {object} Context What the parts of an issue's page share.
 * @property {string} key
 * @property {AbortSignal} signal
 * @property {() => Promise<void>} refresh
 * @property {<R extends keyof Bodies>(route: R, body: Bodies[R]) => Promise<void>} send
 * @property {(route: "revise" | "continue", answers?: string) => Promise<void>} resume
 * @typedef {{ element: Element, update(page: Answers["issue"]): unknown }} Pane
 * @typedef {Record<string, string>} Query
 */

const EVERY_MS = 1000;
const HIDDEN_EVERY_MS = 10_000;
const PATIENCE_MS = 90_000;
const GONE = "The dashboard does not answer. Start it again, and open the address that it prints.";
const connection = /** @type {HTMLElement} */ (document.getElementById("connection"));

/** @template {keyof Answers} R @param {R} route @param {Query} query @returns {Promise<Answers[R]>} */
export async function get(route, query) {
  return (await call(route, query)).json();
}

/** @param {string} route @param {Query} query @param {unknown} body */
export async function post(route, query, body) {
  const headers = { "content-type": "application/json" };
  // Under `no-referrer` some browsers also blank the Origin, which the server asks for.
  await call(route, query, { method: "POST", headers, body: JSON.stringify(body), referrerPolicy: "same-origin" });
}

/**
 * Returns a function that gives the route's answer, which is sent again only if it has changed.
 * @template {keyof Answers} R @param {R} route @param {Query} query
 */
export function reader(route, query = {}) {
  let /** @type {{ etag: string, data: Answers[R] } | undefined} */ last;
  return async () => {
    const response = await call(route, query, { headers: last ? { "if-none-match": last.etag } : {} });
    if (!last || response.status !== 304)
      last = { etag: response.headers.get("etag") ?? "", data: await response.json() };
    return last.data;
  };
}

/**
 * Calls `update` once a second until the signal ends it, never twice at once. `refresh` calls it now, and `error` shows
 * why the server refuses.
 * @param {AbortSignal} signal @param {() => Promise<void>} update
 */
export function keepUp(signal, update) {
  const error = h("p.error", { role: "alert" });
  let timer = 0;
  let last = Promise.resolve();
  const once = async () => {
    clearTimeout(timer);
    if (signal.aborted) return;
    await update().then(
      () => show(error),
      (/** @type {Error} */ { message }) => message === GONE || show(error, message),
    );
    timer = setTimeout(refresh, document.hidden ? HIDDEN_EVERY_MS : EVERY_MS);
  };
  const refresh = () => {
    last = last.then(once);
    return last;
  };
  document.addEventListener("visibilitychange", refresh, { signal });
  refresh();
  return { refresh, error };
}

/** @param {string} route @param {Query} query @param {RequestInit} [options] */
async function call(route, query, options) {
  const address = `api/${route}?${new URLSearchParams(query)}`;
  const response = await fetch(address, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {});
  const isLive = response !== undefined && response.status !== 401;
  connection.dataset.live = String(isLive);
  show(connection, isLive ? "Live" : GONE);
  if (!isLive) throw new Error(GONE);
  if (response.status >= 400) throw new Error(await response.text());
  return response;
}
