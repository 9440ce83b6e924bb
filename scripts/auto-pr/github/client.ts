import { leniently } from "../system/lenient.js";
import { Problem } from "../system/problem.js";
import { SECOND, sleep } from "../system/time.js";
import { classify, dataOf, Refusal, textOf } from "./faults.js";
import { type RawResponse, type Request, request, requestOnce } from "./http.js";
import { type Post, type Write, writeQueue } from "./writes.js";

export type Variables = Record<string, unknown>;

export interface Client {
  /** A variable named `pageSize` is halved for each further attempt, since GitHub gives a query ten seconds. */
  query<T>(document: string, variables?: Variables): Promise<T>;
  /**
   * Returns the payload. A write that got no answer may have happened, so it is sent again only if it is `repeatable`;
   * otherwise the caller must look for its result.
   */
  write<T>(write: Write | Post): Promise<T>;
  /** From the REST API. */
  get<T>(path: string): Promise<T>;
  /** The end of a text from the REST API. Undefined if it cannot be had. */
  download(path: string): Promise<string | undefined>;
  /** The origin of the server's web pages, such as `https://github.com`. */
  site: string;
  /** One request outside the API, with no retry and no redirect. The token goes to no other origin than `site`. */
  getFile(url: URL, options: { sendsToken: boolean; mostBytes: number }): Promise<RawResponse>;
}

export interface ClientOptions {
  url: string;
  /** Asked again whenever GitHub does not accept the token. */
  findToken(): Promise<string>;
  mutationIntervalMs: number;
  signal: AbortSignal;
  attempts?: number;
}

const TOKEN_ATTEMPTS = 3;
const KEPT_BYTES = 512 * 1024;
const REQUEST_TIMEOUT_MS = 30 * SECOND;
/** A longer wait for a rate limit is left to the loop, which shows it. */
const LONGEST_QUIET_WAIT_MS = 15 * SECOND;

export async function createClient(options: ClientOptions): Promise<Client> {
  const { url, findToken, mutationIntervalMs, signal, attempts = 4 } = options;
  const bearer = async (): Promise<string> => `bearer ${await findToken()}`;
  const headers = { authorization: await bearer(), "user-agent": "auto-pr", "accept-encoding": "gzip" };
  let limit = { until: new Date(0), detail: "" };

  async function inTime<T>(action: (signal: AbortSignal) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const stopping = new AbortController();
    const abort = (): void => stopping.abort(new Error("no answer in time"));
    const timer = setTimeout(abort, REQUEST_TIMEOUT_MS);
    signal.addEventListener("abort", abort);
    try {
      return await action(stopping.signal);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
  }

  async function sendOnce<T>(document: string, variables: Variables): Promise<T> {
    const json = { ...headers, "content-type": "application/json", accept: "application/json" };
    const sent = { headers: json, body: JSON.stringify({ query: document, variables }) };
    return dataOf(await inTime((limited) => request(url, { ...sent, method: "POST", signal: limited }))) as T;
  }

  /** A valid token gets a 401 now and then, and `gh` may have a new one. Nothing was done, so even a write is sent again. */
  async function withToken<T>(once: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await once();
      } catch (error) {
        if (Object(error).status !== 401 || attempt === TOKEN_ATTEMPTS) throw error;
        await sleep(250 * 2 ** attempt, signal);
        headers.authorization = await bearer().catch(() => headers.authorization);
      }
    }
  }

  async function send<T>(once: (attempt: number) => Promise<T>, repeatable: boolean): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      signal.throwIfAborted();
      const wait = limit.until.getTime() - Date.now();
      if (wait > LONGEST_QUIET_WAIT_MS || attempt > attempts) {
        throw new Problem("postponed", "GitHub's rate limit is reached", limit);
      }
      if (wait > 0) await sleep(wait, signal);
      try {
        return await withToken(() => once(attempt));
      } catch (error) {
        signal.throwIfAborted();
        if (error instanceof Problem) throw error;
        const fault = classify(error);
        if (fault.kind === "final") throw fault.problem;
        if (fault.kind === "limited") limit = fault;
        else if (repeatable && attempt < attempts) await sleep(250 * 2 ** attempt, signal);
        else throw new Problem("postponed", "GitHub cannot be reached", { detail: fault.detail });
      }
    }
  }

  const root = url.replace(/\/api\/graphql$/, "/api/v3").replace(/\/graphql$/, "");
  const rest = (method: Request["method"], path: string, keptBytes?: number): Promise<string> =>
    inTime((limited) => request(root + path, { method, headers, signal: limited, keptBytes })).then(textOf);
  const post = async (path: string): Promise<void> => void (await rest("POST", path));
  const enqueue = writeQueue({ send: sendOnce, post }, mutationIntervalMs, signal);
  const site = siteOf(url);

  return {
    query: (document, variables = {}) => send((attempt) => sendOnce(document, shrunk(variables, attempt)), true),
    write: <T>(write: Write | Post) => send(() => enqueue(write) as Promise<T>, write.repeatable),
    get: (path) => send(() => rest("GET", path).then(JSON.parse), true),
    download: (path) => send(() => rest("GET", path, KEPT_BYTES), true).catch(() => undefined),
    site,
    getFile(address, { sendsToken, mostBytes }) {
      const { authorization, ...anonymous } = headers;
      const sent = sendsToken && address.origin === site ? headers : anonymous;
      return inTime((limited) => requestOnce(address, { method: "GET", headers: sent, signal: limited, mostBytes }));
    },
  };
}

/** Enterprise Server has its API under a path. The others have it on a host of its own. */
export function siteOf(graphqlUrl: string): string {
  const origin = leniently(() => new URL(graphqlUrl).origin) ?? graphqlUrl;
  return origin.replace(/\/\/api\.(?=(?:github|[\w-]+\.ghe)\.com$)/, "//");
}

function shrunk(variables: Variables, attempt: number): Variables {
  const { pageSize } = variables;
  return typeof pageSize === "number"
    ? { ...variables, pageSize: Math.ceil(pageSize / 2 ** (attempt - 1)) }
    : variables;
}

/** For a query with several parts, of which some may be refused. */
export async function queryInPart<T>(
  client: Client,
  document: string,
  variables: Variables,
): Promise<{ data: T; refusal?: Refusal }> {
  try {
    return { data: await client.query<T>(document, variables) };
  } catch (error) {
    if (error instanceof Refusal && error.data) return { data: error.data as T, refusal: error };
    throw error;
  }
}
