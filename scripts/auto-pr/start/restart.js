import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { join } from "node:path";
import { TOOL } from "./files.js";

const PNP_HOOK = /--(require|experimental-loader|loader)[ =]("[^"]*\.pnp\.[\w.]+"|\S*\.pnp\.[\w.]+)/g;

/** Runs the same command in a Node that has none of the host's hooks, and exits as that does. */
export async function restart() {
  const env = { ...process.env, NODE_OPTIONS: process.env.NODE_OPTIONS?.replace(PNP_HOOK, "").trim() };
  // A hook that came another way would be there again, for ever.
  if (process.versions.pnp && env.NODE_OPTIONS === process.env.NODE_OPTIONS?.trim()) delete env.NODE_OPTIONS;
  const child = spawn(process.execPath, [join(TOOL, "bin.js"), ...process.argv.slice(2)], { env, stdio: "inherit" });
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => child.kill(name));
  const [code, signal] = await once(child, "exit");
  process.exit(code ?? 128 + constants.signals[signal]);
}
