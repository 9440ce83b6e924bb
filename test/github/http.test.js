import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { request } from "../../scripts/auto-pr/github/http.ts";
import { listen, reply } from "../support/loopback.js";

async function serve(handle) {
  const server = await listen(handle);
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, "");
  onTestFinished(() => server.close().then(() => vi.unstubAllEnvs()));
  return server.url;
}

const get = (url, more) =>
  request(url, { method: "GET", headers: { authorization: "secret" }, signal: new AbortController().signal, ...more });

test("follows redirects within a bound, and gives the token to no other host", async () => {
  const echo = (_, { headers }, response) => reply(response, { body: `token: ${headers.authorization}` });
  const other = await serve(echo);
  const url = await serve((body, sent, response) => {
    const location = { "/near": "/echo", "/far": other, "/loop": "/loop" }[sent.url];
    return location ? reply(response, { status: 302, headers: { location }, body: "" }) : echo(body, sent, response);
  });
  expect((await get(`${url}/near`)).text).toBe("token: secret");
  expect((await get(`${url}/far`)).text).toBe("token: undefined");
  expect((await get(`${url}/loop`)).status).toBe(302);
});

test("keeps only the end of a long answer", async () => {
  const url = await serve((_, __, response) => reply(response, { body: `${"x".repeat(1e6)}end` }));
  expect((await get(url, { keptBytes: 5 })).text).toBe("xxend");
});

test.each([
  ["is cut off", (response) => response.destroy()],
  ["stalls until the caller gives up", (_, stopping) => stopping.abort()],
])("takes no half answer for a whole one when it %s", async (_, mishap) => {
  const stopping = new AbortController();
  const url = await serve((_, __, response) => response.write("{", () => setTimeout(mishap, 20, response, stopping)));
  await expect(get(url, { signal: stopping.signal })).rejects.toThrow();
});

test.each([
  [302, 302],
  [307, 200],
])("sends a write on after a %i only if that is what it means", async (status, last) => {
  const url = await serve((_, sent, response) =>
    reply(response, sent.url === "/" ? { status, headers: { location: "/there" }, body: "" } : { body: "" }),
  );
  expect((await get(url, { method: "POST", body: "{}" })).status).toBe(last);
});

test("unpacks a compressed answer", async () => {
  const url = await serve((_, __, response) => response.setHeader("content-encoding", "gzip").end(gzipSync("whole")));
  expect((await get(url)).text).toBe("whole");
});
