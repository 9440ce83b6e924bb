// HTTP, for the client. Node's `fetch` takes longer to load than the whole of Node does, and ignores the proxy variables.
import { request as plain } from "node:http";
import { request as secure } from "node:https";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";

export type Headers = Record<string, string | string[] | undefined>;

export interface Request {
  method: "GET" | "POST";
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
  /** How much of the answer's end is kept, if not all. */
  keptBytes?: number;
  /** Reading stops once the answer is longer than this. */
  mostBytes?: number;
}

export interface Response {
  status: number;
  headers: Headers;
  text: string;
}

export type RawResponse = Omit<Response, "text"> & { bytes: Buffer };

type Opened = { statusCode?: number; headers: Headers; body: Readable };

const MOST_REDIRECTS = 5;

let proxy: import("undici").EnvHttpProxyAgent | undefined;

/** Follows redirects, and leaves the token out when one goes to another host. */
export async function request(url: string, options: Request, redirects = 0): Promise<Response> {
  const { status, headers, bytes } = await requestOnce(new URL(url), options);
  const isMoved = [307, 308, ...(options.method === "GET" ? [301, 302, 303] : [])].includes(status) && headers.location;
  if (!isMoved || redirects === MOST_REDIRECTS) return { status, headers, text: String(bytes) };
  const next = new URL(String(headers.location), url);
  const { authorization, ...others } = options.headers;
  const isSameHost = next.origin === new URL(url).origin;
  return request(next.href, isSameHost ? options : { ...options, headers: others }, redirects + 1);
}

/** Follows no redirect. */
export async function requestOnce(url: URL, options: Request): Promise<RawResponse> {
  const { statusCode: status = 0, headers, body } = await open(url, options);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of headers["content-encoding"] === "gzip" ? pipeline(body, createGunzip(), () => {}) : body) {
    chunks.push(chunk);
    size += chunk.length;
    if (options.mostBytes && size > options.mostBytes) break;
    if (options.keptBytes) chunks.push(Buffer.concat(chunks.splice(0)).subarray(-options.keptBytes));
  }
  return { status, headers, bytes: Buffer.concat(chunks) };
}

async function open(url: URL, { method, headers, body, signal }: Request): Promise<Opened> {
  if (Object.entries(process.env).some(([name, value]) => /^https?_proxy$/i.test(name) && value)) {
    const undici = await import("undici");
    proxy ??= new undici.EnvHttpProxyAgent();
    return undici.request(url, { method, headers, body, signal, dispatcher: proxy });
  }
  return new Promise((resolve, reject) => {
    const sent = (url.protocol === "https:" ? secure : plain)(url, { method, headers, signal });
    sent.on("response", (answer) => resolve({ statusCode: answer.statusCode, headers: answer.headers, body: answer }));
    sent.on("error", reject).end(body);
  });
}
