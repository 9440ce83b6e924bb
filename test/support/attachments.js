// GitHub's web host and its storage, on loopback. The first passes the API's requests on to the stand-in.
import { randomUUID } from "node:crypto";
import { request as send } from "node:http";
import { onTestFinished } from "vitest";
import { TOKEN } from "./github/server.js";
import { listen, reply } from "./loopback.js";

export const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
  "base64",
);
export const SIGNATURE = "jwt=signed-for-five-minutes";

/** `content` is a file's bytes, or a function that answers for it. One that `isPrivate` is not served to everybody. */
export async function serveAttachments(world) {
  const files = new Map();
  const requests = [];
  const note = (host, { url, headers }) => requests.push({ host, path: url, hasToken: "authorization" in headers });
  const redirect = (response, location) => reply(response, { status: 302, headers: { location }, body: "" });
  const storage = await listen((_, request, response) => {
    note("storage", request);
    const file = [...files.values()].find(({ signed }) => signed.endsWith(request.url));
    if (!file || request.headers.authorization) return reply(response, { status: 400, body: "" });
    return typeof file.content === "function" ? file.content(response) : response.end(file.content);
  });
  const site = await listen((body, request, response) => {
    if (/^\/(graphql|repos\/)/.test(request.url)) return passOn(world.github.url, body, request, response);
    note("site", request);
    const file = files.get(request.url);
    if (!file) return reply(response, { status: 404, body: "Not Found" });
    const isLetIn = !file.isPicture && request.headers.authorization === `bearer ${TOKEN}`;
    return redirect(response, !file.isPrivate || isLetIn ? file.signed : "/login");
  });
  onTestFinished(() => Promise.all([site.close(), storage.close()]));
  world.env.GITHUB_API_URL = site.url;
  world.repo.render = (body) =>
    [...files]
      .flatMap(([path, { isPicture, signed }]) => (isPicture && body.includes(path) ? [`<img src="${signed}">`] : []))
      .join("\n");
  const add = (path, id, fields) => {
    files.set(path, { ...fields, signed: `${storage.url}/7/7-${id}.png?${SIGNATURE}` });
    return site.url + path;
  };
  return {
    url: site.url,
    requests,
    /** Names a proxy that reaches only these two servers. Returns those that it was asked for. */
    async throughProxy() {
      const asked = new Set();
      const proxy = await listen((_, __, response) => reply(response, { status: 405, body: "" }));
      proxy.server.on("connect", ({ url }, socket) => {
        const target = [site, storage].find((each) => each.url === `http://${url}`);
        if (!target) return socket.destroy();
        asked.add(url);
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        target.server.emit("connection", socket);
      });
      onTestFinished(() => proxy.close());
      world.env.HTTP_PROXY = proxy.url;
      return asked;
    },
    picture(content = PNG, { isPrivate = world.repo.isPrivate } = {}) {
      const id = randomUUID();
      return add(`/user-attachments/assets/${id}`, id, { content, isPrivate, isPicture: true });
    },
    file: (name, content, { isPrivate = world.repo.isPrivate } = {}) =>
      add(`/user-attachments/files/${files.size + 1}/${name}`, randomUUID(), { content, isPrivate }),
  };
}

function passOn(url, body, { url: path, method, headers }, response) {
  const sent = send(url + path, { method, headers }, (answer) =>
    answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
  );
  sent.on("error", () => response.destroy()).end(body);
}
