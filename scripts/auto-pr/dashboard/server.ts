import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { TOOL_DIRECTORY } from "../system/package.js";
import { errorCode, messageOf, Problem, usageProblem } from "../system/problem.js";
import { SECOND } from "../system/time.js";
import { digest } from "../text/format.js";
import { admit, HttpError, LOOPBACK, readJson, SAFETY_HEADERS } from "./guards.js";

/** Handlers by method and path, such as `GET /api/board`. What they return is sent as JSON. */
export type Routes = Record<string, (query: URLSearchParams, body: unknown) => unknown>;

interface Reply {
  status: number;
  headers: Record<string, string>;
  body?: string | Buffer;
}

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

/** The address holds the token. */
export async function serve(routes: Routes, port = 0): Promise<{ url: string; close(): Promise<void> }> {
  const token = randomBytes(16).toString("hex");
  const page = readPage();

  const answer = async (request: IncomingMessage): Promise<Reply> => {
    const { path, query } = admit(request, token);
    if (path === "") return { status: 307, headers: { location: `/${token}/` } };
    const file = request.method === "GET" && page.get(path === "/" ? "/index.html" : path);
    if (file) return file;
    const route = routes[`${request.method} ${path}`];
    if (!route) throw new HttpError(404, "There is nothing at this address.");
    const body = JSON.stringify(await route(query, request.method === "POST" ? await readJson(request) : undefined));
    const etag = `"${digest(body).slice(0, 16)}"`;
    if (request.headers["if-none-match"] === etag) return { status: 304, headers: { etag } };
    return { status: 200, headers: { etag, "content-type": "application/json" }, body };
  };

  const server = createServer({ requestTimeout: 60 * SECOND }, async (request, response) => {
    const { status, headers, body } = await answer(request).catch(failure);
    response.writeHead(status, { ...SAFETY_HEADERS, ...headers }).end(body);
  });
  await once(server.listen(port, LOOPBACK), "listening").catch((error) => {
    const why = errorCode(error) === "EADDRINUSE" ? "is in use" : "cannot be used";
    throw usageProblem(`port ${port} ${why}`, "Give another --port, or none for a free one.", messageOf(error));
  });
  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.address}:${bound.port}/${token}/`,
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Read once, so that no request ever becomes a path. */
function readPage(): Map<string, Reply> {
  const directory = join(TOOL_DIRECTORY, "dashboard", "page");
  return new Map(
    readdirSync(directory)
      .filter((name) => TYPES[extname(name)])
      .map((name) => {
        const headers = { "content-type": `${TYPES[extname(name)]}; charset=utf-8` };
        return [`/${name}`, { status: 200, headers, body: readFileSync(join(directory, name)) }];
      }),
  );
}

function failure(error: unknown): Reply {
  const remedy = error instanceof Problem && error.details.remedy ? `. ${error.details.remedy}` : "";
  const status = error instanceof HttpError ? error.status : error instanceof Problem ? 422 : 500;
  return { status, headers: { "content-type": "text/plain; charset=utf-8" }, body: `${messageOf(error)}${remedy}` };
}
