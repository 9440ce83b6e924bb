// Talks to the server. Addresses are relative to the page's, which holds the token.
import { show } from "./dom.js";

const EVERY_MS = 1000;
const HIDDEN_EVERY_MS = 10_000;
const PATIENCE_MS = 90_000;
const GONE = "The dashboard does not answer. Start it again, and open the address that it prints.";

export async function get(route, query) {
  return (await call(route, query)).json();
}

export async function post(route, query, body) {
  const headers = { "content-type": "application/json" };
  // Under `no-referrer` some browsers also blank the Origin, which the server asks for.
  await call(route, query, { method: "POST", headers, body: JSON.stringify(body), referrerPolicy: "same-origin" });
}

/** Returns a function that gives the route's answer, which is sent again only if it has changed. */
export function reader(route, query) {
  let last;
  return async () => {
    const response = await call(route, query, { headers: last ? { "if-none-match": last.etag } : {} });
    if (response.status !== 304) last = { etag: response.headers.get("etag"), data: await response.json() };
    return last.data;
  };
}

/**
 * Calls `update` once a second until the signal ends it, never twice at once. `onRefusal` is given the server's reason,
 * and undefined once all is well. Returns a function that calls it now.
 */
export function keepUp(signal, update, onRefusal) {
  let timer;
  let last = Promise.resolve();
  const once = async () => {
    clearTimeout(timer);
    if (signal.aborted) return;
    try {
      await update();
      onRefusal(undefined);
    } catch (error) {
      if (error.message !== GONE) onRefusal(error.message);
    }
    timer = setTimeout(now, document.hidden ? HIDDEN_EVERY_MS : EVERY_MS);
  };
  const now = () => {
    last = last.then(once);
    return last;
  };
  document.addEventListener("visibilitychange", now, { signal });
  now();
  return now;
}

async function call(route, query, options) {
  const address = `api/${route}?${new URLSearchParams(query)}`;
  const response = await fetch(address, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {});
  const isLive = response !== undefined && response.status !== 401;
  const connection = document.getElementById("connection");
  connection.dataset.live = isLive;
  show(connection, isLive, () => (isLive ? "Live" : GONE));
  if (!isLive) throw new Error(GONE);
  if (response.status >= 400) throw new Error(await response.text());
  return response;
}
