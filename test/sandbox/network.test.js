// What may be reached from inside, and what a refusal leads to. Every server here is the test's own, on loopback.
import { connect } from "node:net";
import { expect } from "vitest";
import { decoyServer, sandboxTest as test } from "../support/sandbox.js";
import { FIVE_RUNS, FOLDER, setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

/** `node get.cjs [tunnel] URL` asks the proxy, and exits 1 unless it is answered. */
const GET = `const http = require("http");
const [url, proxy] = [new URL(process.argv.at(-1)), new URL(process.env.HTTP_PROXY)];
const to = { host: proxy.hostname, port: proxy.port };
const show = (answer) => { process.exitCode = answer.statusCode === 200 ? 0 : 1; answer.pipe(process.stdout); };
if (process.argv[2] !== "tunnel") http.get({ ...to, path: url.href }, show);
else http.request({ ...to, method: "CONNECT", path: url.hostname + ":" + (url.port || 443) }).end().on("connect", (answer, socket) => {
  if (answer.statusCode !== 200) process.exit(1);
  http.get({ path: url.pathname, createConnection: () => socket }, show);
});`;

const direct = (url) => `node -e 'require("http").get("${url}", (answer) => answer.pipe(process.stdout))'`;
const worldWith = (settings, more) =>
  setUp({ settings: { sandbox: true, shell: "free", ...settings }, moreFiles: { "get.cjs": GET, ...more } });

test("allows the registries that the managers name and the listed hosts, through the operator's proxy", async () => {
  const far = await decoyServer();
  const logins = [];
  const proxy = await decoyServer((request, response) =>
    response.end(`${logins.push(request.headers["proxy-authorization"])}`),
  );
  proxy.server.on("connect", (request, near) => {
    proxy.asked.push(request.url);
    const socket = connect(far.port, "127.0.0.1", () => near.write("HTTP/1.1 200 OK\r\n\r\n"));
    near
      .on("error", () => {})
      .pipe(socket.on("error", () => {}))
      .pipe(near);
  });
  const setup = ["http://mirror.invalid/a", "http://go.invalid:8080/b", "tunnel https://listed.invalid/c"];
  const world = await worldWith({
    setup: `${setup.map((each) => `node get.cjs ${each}`).join(" && ")} && ! env | grep -e hunter2 -e ${proxy.port}`,
    check: "! node get.cjs http://other.invalid/ && ! node get.cjs tunnel https://listed.invalid:22/",
    sandbox: { hosts: ["listed.invalid"] },
  });
  world.env.NO_PROXY = "127.0.0.1";
  world.env.HTTP_PROXY = proxy.url.replace("//", "//operator:hunter2@");
  writeFiles(world.bin, {
    npm: `#!/bin/sh\necho '{ "registry": "http://mirror.invalid/npm/" }'\n`,
    go: "#!/bin/sh\necho http://go.invalid:8080,direct; echo off\n",
  });
  await world.exits(0, "--once");
  expect(new Set(proxy.asked)).toEqual(
    new Set(["http://mirror.invalid/a", "http://go.invalid:8080/b", "listed.invalid:443"]),
  );
  expect(new Set(far.asked)).toEqual(new Set(["/c"]));
  expect(logins[0]).toBe(`Basic ${btoa("operator:hunter2")}`);
  expect(world.read(`${FOLDER}/logs/sandbox.log`)).toMatch(
    /refused a connection to other\.invalid\n.*listed\.invalid:22/,
  );
});

test("a test has a loopback of its own, and a database is reached once its port is listed", async () => {
  const database = await decoyServer();
  const taken = await decoyServer();
  const listen = `node -e 'require("net").createServer().listen(${taken.port}, "127.0.0.1", process.exit)'`;
  const check = `${listen} && ${direct(`${database.url}/rows`)}`;
  const world = await worldWith({ check });
  const output = await world.exits(1, "--once");
  expect(output).toContain(`refused a connection to local port ${database.port}`);
  expect(output).toContain(`sandbox: { ports: [${database.port}] }`);
  expect([world.agent.steps(), database.asked]).toEqual([[], []]);

  world.configure({ check, sandbox: { ports: [database.port] } });
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].isDraft).toBe(false);
  expect(database.asked).toContain("/rows");
});

const NEEDS = {
  hosts: [() => "node get.cjs http://needed.invalid/", 'hosts: ["needed.invalid"]'],
  read: [() => "cat ~/data/fixture", 'read: ["~/data/fixture"]'],
  write: [({ top }) => `touch ${top}/bin/cache`, /write: \[".*\/bin\/cache"\]/],
};

test.each(Object.keys(NEEDS))(
  "a branch that needs sandbox.%s pauses with the setting, and costs no fix run",
  async (name) => {
    const [command, setting] = NEEDS[name];
    const check = "for each in src/*.sh; do test ! -e $each || sh $each; done";
    const world = await worldWith({ check });
    writeFiles(world.home, { "data/fixture": "x\n" });
    world.agent.on("implement", (run) => {
      run.usual();
      run.write("src/needs.sh", `${command(world)}\n`);
    });
    expect(await world.exits(1, "--once")).toMatch(setting);
    expect(world.agent.steps()).toEqual(FIVE_RUNS.slice(0, 4));
    expect(world.read(`${FOLDER}/paused.md`)).toMatch(setting);
    if (name !== "read") return;
    world.configure({ check, sandbox: { read: ["~/data"] } });
    await world.exits(0, "--issue", "1");
    expect(world.agent.steps()).toEqual(FIVE_RUNS);
  },
);

test("a host or a file that the check does well without is not blamed for a bug", async () => {
  const world = await worldWith({ check: "node get.cjs http://telemetry.invalid/; cat ~/.toolrc; sh check.sh" });
  writeFiles(world.home, { ".toolrc": "" });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/app.txt", "BUG\n");
  });
  world.agent.on("fix", (run) => run.write("src/app.txt", "mended\n"));
  await world.exits(0, "--once");
  expect(world.agent.runsOf("fix")).toHaveLength(1);
});

test("a hook that is refused something costs no fix run either", async () => {
  const world = await worldWith();
  world.write({ ".git/hooks/pre-commit": "#!/bin/sh\nnode get.cjs tunnel https://hooks.invalid/\n" });
  expect(await world.exits(1, "--once")).toContain('hosts: ["hooks.invalid"]');
  expect(world.agent.steps()).not.toContain("fix");
});
