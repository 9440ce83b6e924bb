// A process that runs the tool again and again, one start at a time. Each start gets the source's modules anew, and its
// own arguments, directory and environment. Only Node, the packages and the compiled code stay.
import { readFileSync } from "node:fs";
import { globalAgent } from "node:http";
import { createRequire } from "node:module";
import { Readable, Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);
const tool = require(process.argv[2]);

function load(name) {
  if (!name.startsWith("file:")) return require(name);
  // The only file that it imports by its address is the settings.
  const text = readFileSync(fileURLToPath(name), "utf8").split(/^export const config\b[^=]*=/m)[1];
  return { config: new Function(`return ${text}`)() };
}

function outputTo(stream) {
  return new Writable({
    decodeStrings: false,
    write: (text, _, done) => process.send({ stream, text: String(text) }, done),
  });
}

async function exit(code) {
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.removeAllListeners(name);
  globalAgent.destroy();
  await setImmediate();
  // Whatever the tool has left going must end with it, as it would with its own process.
  if (process.getActiveResourcesInfo().some((kind) => /Timeout|Process|Server/.test(kind))) process.exit(code);
  process.chdir("/");
  process.send({ code });
}

process.on("disconnect", () => process.exit(1));
process.on("message", ({ argv, cwd, env }) => {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.chdir(cwd);
  const stdout = Object.assign(outputTo("stdout"), { isTTY: process.stdout.isTTY, columns: process.stdout.columns });
  const own = { argv, exit, stdin: Readable.from([]), stdout, stderr: outputTo("stderr") };
  const bound = (value) => (typeof value === "function" ? value.bind(process) : value);
  tool(load, new Proxy(own, { get: (_, name) => own[name] ?? bound(process[name]) }));
});
