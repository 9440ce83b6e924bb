// A bare repository behind HTTP and a password, served by git's own backend.
import { spawn } from "node:child_process";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { REAL_GIT } from "./world.js";

/** `pushes` counts the pushes that it has taken. */
export async function serveGit(world, password) {
  const wanted = `Basic ${btoa(`x-access-token:${password}`)}`;
  const served = { pushes: 0 };
  const server = createServer(async (request, response) => {
    const { headers, method } = request;
    if (headers.authorization !== wanted) return response.writeHead(401, { "www-authenticate": "Basic" }).end();
    const { pathname, search } = new URL(request.url, "http://x");
    if (pathname.endsWith("/git-receive-pack")) served.pushes++;
    const env = {
      ...world.env,
      GIT_PROJECT_ROOT: world.bare,
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROTOCOL: headers["git-protocol"],
      PATH_INFO: pathname.replace(/^.*\.git/, ""),
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: method,
      REMOTE_USER: "runner",
      CONTENT_TYPE: headers["content-type"],
      HTTP_CONTENT_ENCODING: headers["content-encoding"],
    };
    const backend = spawn(REAL_GIT, ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
    request.pipe(backend.stdin.on("error", () => {}));
    const output = await buffer(backend.stdout);
    const end = output.indexOf("\r\n\r\n");
    const lines = String(output.subarray(0, end)).split("\r\n");
    const { Status: status = "200", ...rest } = Object.fromEntries(lines.map((line) => line.split(": ")));
    response.writeHead(Number.parseInt(status, 10), rest).end(output.subarray(end + 4));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return Object.assign(served, {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      server.close();
    },
  });
}
