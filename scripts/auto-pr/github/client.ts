import { graphql } from "@octokit/graphql";
import { Problem } from "../system/problem.js";
import { oneAtATime, SECOND, sleep } from "../system/time.js";
import { classify, Refusal } from "./faults.js";

export type Variables = Record<string, unknown>;

export interface Client {
  query<T>(document: string, variables?: Variables): Promise<T>;
  /**
   * Paced. A write that got no answer may have happened, so it is sent again only if it is `repeatable`;
   * otherwise the caller must look for its result.
   */
  mutate<T>(document: string, variables: Variables, options?: { repeatable: boolean }): Promise<T>;
}

export interface ClientOptions {
  url: string;
  token: string;
  mutationIntervalMs: number;
  signal: AbortSignal;
}

const ATTEMPTS = 4;
const REQUEST_TIMEOUT_MS = 30 * SECOND;
/** A longer wait for a rate limit is left to the loop, which shows it. */
const LONGEST_QUIET_WAIT_MS = 15 * SECOND;

export async function createClient({ url, token, mutationIntervalMs, signal }: ClientOptions): Promise<Client> {
  // A token passed with each call, rather than as a default, would appear in errors.
  const call = graphql.defaults({ url, headers: { authorization: `bearer ${token}`, "user-agent": "auto-pr" } });
  const fetch = await proxyFetch();
  let limit = { until: new Date(0), detail: "" };

  async function sendOnce<T>(document: string, variables: Variables): Promise<T> {
    const request = new AbortController();
    const abort = (): void => request.abort(new Error("no answer in time"));
    const timer = setTimeout(abort, REQUEST_TIMEOUT_MS);
    signal.addEventListener("abort", abort);
    try {
      const data = await call<T>(document, { ...variables, request: { fetch, signal: request.signal } });
      if (typeof data !== "object" || data === null) throw new Error("the answer was not JSON");
      return data;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
  }

  async function send<T>(once: () => Promise<T>, repeatable: boolean): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      signal.throwIfAborted();
      const wait = limit.until.getTime() - Date.now();
      if (wait > LONGEST_QUIET_WAIT_MS || attempt > ATTEMPTS) {
        throw new Problem("postponed", "GitHub's rate limit is reached", limit);
      }
      if (wait > 0) await sleep(wait, signal);
      try {
        return await once();
      } catch (error) {
        signal.throwIfAborted();
        const fault = classify(error);
        if (fault.kind === "final") throw fault.problem;
        if (fault.kind === "limited") limit = fault;
        else if (repeatable && attempt < ATTEMPTS) await sleep(250 * 2 ** attempt, signal);
        else throw new Problem("postponed", "GitHub cannot be reached", { detail: fault.detail });
      }
    }
  }

  const inTurn = oneAtATime();
  let lastWrite = 0;
  const paced = <T>(write: () => Promise<T>): Promise<T> =>
    inTurn(async () => {
      await sleep(lastWrite + mutationIntervalMs - Date.now(), signal);
      return write().finally(() => {
        lastWrite = Date.now();
      });
    });

  return {
    query: (document, variables = {}) => send(() => sendOnce(document, variables), true),
    mutate: (document, variables, options) =>
      send(() => paced(() => sendOnce(document, variables)), options?.repeatable ?? false),
  };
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

/** Node's own fetch ignores the proxy variables. */
async function proxyFetch(): Promise<unknown> {
  if (!Object.entries(process.env).some(([name, value]) => /^https?_proxy$/i.test(name) && value)) return undefined;
  const undici = await import("undici");
  const dispatcher = new undici.EnvHttpProxyAgent();
  return (url: string, init: object) => undici.fetch(url, { ...init, dispatcher });
}
