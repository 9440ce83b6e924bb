// Connecting to an allowed host: directly, or through the operator's own proxy.
import { lookup } from "node:dns/promises";
import { type EventEmitter, once } from "node:events";
import { request } from "node:http";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import type { Environment } from "../system/environment.js";
import { SECOND } from "../system/time.js";
import { type Address, addressOf, isLocal, isLoopback } from "./hosts.js";

export class LocalAddress extends Error {}

interface Proxy extends Address {
  isSecure: boolean;
  headers: Record<string, string>;
}

const CONNECT_MS = 30 * SECOND;

export function proxyFor({ host, port }: Address, env: Environment, isTunnel: boolean): Proxy | undefined {
  const variable = (...names: string[]): string | undefined =>
    names.flatMap((name) => [env[name], env[name.toUpperCase()]]).find(Boolean);
  const given = variable(
    ...(isTunnel ? ["https_proxy", "npm_config_https_proxy"] : []),
    "http_proxy",
    "npm_config_proxy",
  );
  const exceptions = (variable("no_proxy") ?? "")
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const isExcepted = exceptions.some((entry) => {
    const name = entry.replace(/^\*?\./, "").replace(`:${port}`, "");
    return entry === "*" || host === name || host.endsWith(`.${name}`);
  });
  const text = given && !isExcepted && !isLoopback(host) ? given.replace(/^(?!\w+:\/\/)/, "http://") : "";
  const address = addressOf(text);
  if (!address) return undefined;
  const { username, password, protocol } = new URL(text);
  const login = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64");
  return {
    ...address,
    isSecure: protocol === "https:",
    headers: username ? { "proxy-authorization": `Basic ${login}` } : {},
  };
}

/** Unless `isTunnel`, a connection to the operator's proxy is returned as it is. */
export async function dial(
  address: Address,
  { env, isTunnel, mayBeLocal }: { env: Environment; isTunnel: boolean; mayBeLocal: boolean },
): Promise<Socket> {
  const proxy = proxyFor(address, env, isTunnel);
  const host = bare(address.host);
  // Behind a proxy a name may not resolve here at all.
  const found = mayBeLocal
    ? []
    : await lookup(host, { all: true }).catch((error) => (proxy ? [] : Promise.reject(error)));
  if (found.some((each) => isLocal(each.address))) throw new LocalAddress();
  // The address that was judged is the one that is used, whatever the name leads to a moment later.
  if (!proxy) return connected(connect({ host: found[0]?.address ?? host, port: address.port }));
  const target = { host: bare(proxy.host), port: proxy.port };
  const servername = isIP(target.host) ? undefined : target.host;
  const socket = await connected(proxy.isSecure ? connectSecurely({ ...target, servername }) : connect(target));
  if (!isTunnel) return socket;
  const path = `${address.host}:${address.port}`;
  const headers = { ...proxy.headers, host: path };
  const asked = request({ method: "CONNECT", path, headers, createConnection: () => socket }).end();
  const [answer, , head] = await connection(asked, socket);
  if (answer.statusCode === 200) {
    socket.unshift(head);
    return socket;
  }
  socket.destroy();
  throw new Error(`your proxy answered ${answer.statusCode}`);
}

async function connected(socket: Socket): Promise<Socket> {
  await connection(socket, socket);
  return socket;
}

async function connection(emitter: EventEmitter, socket: Socket): ReturnType<typeof once> {
  try {
    return await once(emitter, "connect", { signal: AbortSignal.timeout(CONNECT_MS) });
  } catch (error) {
    emitter.on("error", () => {});
    socket.destroy();
    throw error;
  }
}

function bare(host: string): string {
  return host.replace(/^\[|\]$/g, "");
}
