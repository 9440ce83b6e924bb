// The sandbox's only ways out: an HTTP proxy that keeps to the allow-list, and a socket for each port of this machine.
import { closeSync, openSync } from "node:fs";
import { createServer as createHttpServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import { connect, createServer, type Server, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { Environment } from "../system/environment.js";
import { messageOf } from "../system/problem.js";
import { type Address, addressOf, entryFor, isLoopback, verdictOn } from "./hosts.js";
import { dial, LocalAddress, proxyFor } from "./upstream.js";

export const PROXY_SOCKET = "proxy";

const MOST_REFUSALS = 50;
const MOST_CONNECTIONS = 500;

interface Network {
  /** As entries for `sandbox.hosts`. */
  refused: string[];
  close(): Promise<void>;
}

/** `env` names the operator's own proxy, if there is one. */
export async function serveNetwork(
  directory: string,
  hosts: readonly string[],
  ports: readonly number[],
  env: Environment,
): Promise<Network> {
  const refused: string[] = [];
  const sockets = new Set<Duplex>();
  const track = <T extends Duplex>(socket: T): T => {
    sockets.add(socket);
    return socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
  };
  const join = (near: Duplex, far: Duplex): void => {
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  };
  /** Returns a connection, or the status and the words of an answer. */
  const open = async (address: Address | undefined, isTunnel: boolean): Promise<Socket | [number, string]> => {
    if (!address) return [400, "The sandbox's proxy takes only http and https addresses.\n"];
    const verdict = isLoopback(address.host) && ports.includes(address.port) ? "named" : verdictOn(address, hosts);
    try {
      if (verdict === "named" || verdict === "pattern") {
        return track(await dial(address, { env, isTunnel, mayBeLocal: verdict === "named" }));
      }
    } catch (error) {
      if (!(error instanceof LocalAddress)) return [502, `${address.host} cannot be reached: ${messageOf(error)}\n`];
    }
    const entry = entryFor(address);
    if (verdict !== "unwanted" && !refused.includes(entry) && refused.length < MOST_REFUSALS) refused.push(entry);
    return [403, `auto-pr's sandbox does not allow ${entry}. Only its operator can add it to sandbox.hosts.\n`];
  };

  const proxy = createHttpServer({ requestTimeout: 0 }, async (asked, answer) => {
    const address = asked.url?.startsWith("http:") ? addressOf(asked.url) : undefined;
    const far = await open(address, false);
    if (Array.isArray(far)) answer.writeHead(far[0]).end(far[1]);
    else forward(asked, answer, far, proxyFor(address as Address, env, false)?.headers);
  }).on("connect", async (asked, near, head) => {
    const far = await open(/^[^/@]+:\d+$/.test(asked.url ?? "") ? addressOf(`https://${asked.url}`) : undefined, true);
    if (Array.isArray(far))
      return void near.end(
        `HTTP/1.1 ${far[0]} ${far[0] === 403 ? "Forbidden" : "Failed"}\r\nconnection: close\r\n\r\n${far[1]}`,
      );
    near.write("HTTP/1.1 200 OK\r\n\r\n");
    far.write(head);
    join(near, far);
  });
  const relays = ports.map((port): [string, Server] => [
    String(port),
    createServer({ allowHalfOpen: true }, (near) =>
      join(near, track(connect({ host: "localhost", port, allowHalfOpen: true }))),
    ),
  ]);
  const servers: [string, Server][] = [[PROXY_SOCKET, proxy], ...relays];
  // The path of a socket may have only about a hundred bytes.
  const descriptor = openSync(directory, "r");
  for (const [name, server] of servers) {
    server.maxConnections = MOST_CONNECTIONS;
    server.on("connection", track);
    await new Promise<void>((resolve, reject) =>
      server.on("error", reject).listen(`/proc/self/fd/${descriptor}/${name}`, resolve),
    );
  }
  return {
    refused,
    async close() {
      const closed = servers.map(([, server]) => new Promise((resolve) => server.close(resolve)));
      for (const socket of sockets) socket.destroy();
      await Promise.all(closed);
      closeSync(descriptor);
    },
  };
}

/** `forProxy` is set if `far` leads to the operator's proxy. */
function forward(asked: IncomingMessage, answer: ServerResponse, far: Socket, forProxy?: Record<string, string>): void {
  const url = new URL(asked.url as string);
  const { "proxy-authorization": _, "proxy-connection": __, ...given } = asked.headers;
  const headers = { ...given, ...forProxy, host: url.host, connection: "close" };
  const path = `${forProxy ? url.origin : ""}${url.pathname}${url.search}`;
  const sent = request({ method: asked.method, path, headers, createConnection: () => far }, (reply) => {
    const status = reply.statusCode ?? 0;
    answer.writeHead(status >= 100 ? status : 502, reply.headers);
    reply.on("error", () => answer.destroy()).pipe(answer);
  });
  answer.on("close", () => far.destroy());
  asked.pipe(sent.on("error", () => answer.destroy()));
}
