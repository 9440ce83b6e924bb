// The other end of bin/claude, which is a shell script because Node would take longer to start than a whole run does.
import { createServer } from "node:net";

/** `handle(run)` returns how the run ends. What it throws is kept in `errors`. */
export async function listenForRuns(handle) {
  const errors = [];
  const sockets = new Set();
  const server = createServer((socket) => {
    let text = "";
    sockets.add(socket.setEncoding("utf8").on("error", () => {}));
    socket.on("data", async (chunk) => {
      text += chunk;
      if (!text.endsWith("\0")) return;
      try {
        socket.end(`${commandsFor(await handle(parseRun(text.slice(0, -1))))}\0`);
      } catch (error) {
        errors.push(error);
        socket.destroy();
      }
    });
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  return { port: String(server.address().port), errors, close };
}

function parseRun(text) {
  const [pid, cwd, args, variables, input] = text.split("\x1f");
  const list = (joined) => joined.split("\x1e").slice(0, -1);
  const env = Object.fromEntries(list(variables).map((each) => each.split(/=(.*)/s, 2)));
  return { pid: Number(pid), cwd, args: list(args), env, input };
}

function commandsFor({ lines, exitCode = 0, stderr = "", hang, chatter, floodBytes, childPidFile }) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const say = (text) => quote(JSON.stringify({ type: "assistant", message: { content: [{ type: "text", text }] } }));
  const flood = "All work and no play. ".repeat(2000);
  // In a session of its own, and holding the run's stdout, as a command of the real CLI would be.
  const child = `require("child_process").spawn("sh", ["-c", 'echo $$ > "$0"; exec sleep 600', process.argv[1]], { detached: true, stdio: "inherit" }).unref()`;
  const commands = [
    childPidFile && `NODE_OPTIONS= node -e ${quote(child)} ${quote(childPidFile)}`,
    floodBytes && `yes ${say(flood)} | head -n ${Math.ceil(floodBytes / flood.length)}`,
    ...lines.map((line) => `printf '%s\\n' ${quote(JSON.stringify(line))}`),
    `printf %s ${quote(stderr)} >&2`,
    hang && "exec sleep 300",
    chatter && `for _ in {1..6000}; do sleep 0.05; echo ${say("Still at it.")}; done`,
    `exit ${exitCode}`,
  ];
  return commands.filter(Boolean).join("\n");
}
