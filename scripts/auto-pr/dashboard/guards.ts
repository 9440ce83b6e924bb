// Who may talk to the server. Any web page that the operator has open can send requests to a loopback port.
import { timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { digest } from "../text/format.js";

export const LOOPBACK = "127.0.0.1";

const LARGEST_BODY_BYTES = 256 * 1024;

/** On every response. The token is part of the address, so no `Referer` may carry that away. */
export const SAFETY_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "cache-control": "no-store",
};

/** A request that is not carried out. The page shows the message as it is. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/**
 * Returns what is asked for below `/<token>`. The token is in the path since a cookie would be sent to every other
 * port of this machine as well.
 */
export function admit(request: IncomingMessage, token: string): { path: string; query: URLSearchParams } {
  const { host = "", origin } = request.headers;
  const own = [LOOPBACK, "localhost"].map((name) => new URL(`http://${name}:${request.socket.localPort}`).host);
  // Another name means that somebody's DNS points here, which would make their page count as ours.
  if (!own.includes(host)) throw new HttpError(403, `The dashboard answers only as ${own.join(" or ")}.`);
  if (origin === undefined ? request.method === "POST" : origin !== `http://${host}`) {
    throw new HttpError(403, "The dashboard takes requests only from its own page.");
  }
  const [, given = "", path = "", query] = /^\/([^/?]*)([^?]*)(.*)$/.exec(request.url ?? "") ?? [];
  if (!timingSafeEqual(Buffer.from(digest(given)), Buffer.from(digest(token)))) {
    throw new HttpError(401, "Open the address that `auto-pr dashboard` printed. It is a new one after each start.");
  }
  return { path, query: new URLSearchParams(query) };
}

export async function readJson(request: IncomingMessage): Promise<unknown> {
  if (!/^application\/json\b/.test(request.headers["content-type"] ?? "")) {
    throw new HttpError(415, "The body must be sent as application/json.");
  }
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to its end all the same: a browser that is cut off while it sends never shows the answer.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= LARGEST_BODY_BYTES) chunks.push(chunk);
  }
  if (size > LARGEST_BODY_BYTES) throw new HttpError(413, "That is more than 256 KiB of text. Shorten it.");
  try {
    return JSON.parse(String(Buffer.concat(chunks)));
  } catch {
    throw new HttpError(400, "The body is not JSON.");
  }
}
