// Runs inside the sandbox. Each argument is PORT=SOCKET: a port to listen on, and the socket beside this file that it leads to.
import { closeSync, openSync } from "node:fs";
import { connect, createServer } from "node:net";

// The path of a socket may not be long.
process.chdir(import.meta.dirname);

const listening = process.argv.slice(2).flatMap((pair) => {
  const [port, path = ""] = pair.split("=");
  return ["127.0.0.1", "::1"].map((host) => {
    const server = createServer({ allowHalfOpen: true }, (near) => {
      const far = connect({ path: `./${path}`, allowHalfOpen: true });
      near.on("error", () => far.destroy()).pipe(far);
      far.on("error", () => near.destroy()).pipe(near);
    });
    return new Promise((resolve) => server.on("error", resolve).listen(Number(port), host, () => resolve(host)));
  });
});
Promise.all(listening).then(() => {
  closeSync(1);
  // Or a socket would get that number, which Node cannot bear.
  openSync("/dev/null", "w");
});
