// Tells the test that a run has begun, and then behaves as the answer says.
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const { readFileSync } = require("node:fs");
const { request } = require("node:http");

const { argv, env, pid } = process;
const run = { args: argv.slice(2), env, pid, cwd: process.cwd(), input: readFileSync(0, "utf8") };
// The tool was killed between starting the agent and giving it the prompt, so there is no run.
if (run.input === "") process.exit(1);

request(env.SCRIPTED_AGENT_URL, { method: "POST" }, async (response) => {
  const {
    lines,
    exitCode = 0,
    stderr = "",
    hang,
    chatter,
    floodBytes = 0,
    childPidFile,
  } = JSON.parse(Buffer.concat(await response.toArray()));
  const say = (text) => `${JSON.stringify({ type: "assistant", message: { content: [{ type: "text", text }] } })}\n`;
  if (childPidFile) {
    // In a session of its own, and holding our stdout, as a command of the real CLI would be.
    spawn("sh", ["-c", 'echo $$ > "$0"; exec sleep 600', childPidFile], { detached: true, stdio: "inherit" }).unref();
  }
  const flood = say("All work and no play. ".repeat(2000));
  for (let sent = 0; sent < floodBytes; sent += flood.length) {
    if (!process.stdout.write(flood)) await once(process.stdout, "drain");
  }
  process.stdout.on("error", () => {});
  process.stdout.write(lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
  process.stderr.write(stderr);
  process.exitCode = exitCode;
  if (hang || chatter) setInterval(() => chatter && process.stdout.write(say("Still at it.")), 50);
  setTimeout(() => process.exit(1), 300_000).unref();
}).end(JSON.stringify(run));
