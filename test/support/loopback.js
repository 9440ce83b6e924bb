import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Serves `handle(body, request, response)` on a free loopback port. What it throws is kept in `errors`. */
export async function listen(handle) {
  const errors = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    try {
      await handle(body, request, response);
    } catch (error) {
      errors.push(error);
      response.destroy();
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    server,
    errors,
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}

export function reply(response, { status = 200, headers = {}, body }) {
  response.writeHead(status, {
    "content-type": typeof body === "string" ? "text/html" : "application/json",
    ...headers,
  });
  response.end(typeof body === "string" ? body : JSON.stringify(body));
}
