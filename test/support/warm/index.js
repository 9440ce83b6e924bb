// Starts the tool in a process that has run it before, which costs a twentieth of a start through bin.js and tsx.
import { spawn } from "node:child_process";
import { EventEmitter } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const RUNNER = fileURLToPath(new URL("runner.js", import.meta.url));
/** Most of its time goes into starting git, which a small heap makes cheaper. */
const FLAGS = ["--no-warnings", "--no-opt", "--optimize-for-size", "--single-threaded"];
const PLAIN = /^(export const config = \{".*\};\n$|import type \{ Config \} from "\.\/utils\.js";\n)/;
const idle = [];

/** Only under vitest, and only for settings that the world or `init` wrote. Any others may need tsx. */
export function canStartWarm(directories) {
  const { JOINED_SOURCE, THROUGH_BIN } = process.env;
  if (!JOINED_SOURCE || THROUGH_BIN || !process.features.require_module) return false;
  const files = directories.flatMap((each) => ["", "scripts/auto-pr"].map((at) => join(each, at, "auto-pr.config.ts")));
  return files.every((file) => !existsSync(file) || PLAIN.test(readFileSync(file, "utf8")));
}

/** Returns as much of a child process as the tests use. */
export function startWarm(argv, { cwd, env: given }) {
  const env = JSON.parse(JSON.stringify(given));
  // Node reads its options only as it starts, and they last.
  let isSpent = "NODE_OPTIONS" in env;
  const runner =
    (!isSpent && idle.pop()) ||
    spawn(process.execPath, [...FLAGS, RUNNER, process.env.JOINED_SOURCE], {
      env,
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
  const child = Object.assign(new EventEmitter(), {
    pid: runner.pid,
    stdout: new EventEmitter(),
    stderr: new EventEmitter(),
  });
  let isOver = false;
  const onCrash = (text) => child.stderr.emit("data", String(text));
  const end = (code, signal = null) => {
    isOver = true;
    runner.off("message", onMessage).off("close", end).stderr.off("data", onCrash);
    child.emit("close", code, signal);
  };
  const onMessage = ({ stream, text, code }) => {
    if (stream) return child[stream].emit("data", text);
    if (isSpent)
      return runner
        .off("close", end)
        .once("close", () => end(code))
        .kill("SIGKILL");
    idle.push(runner);
    end(code);
  };
  runner.on("message", onMessage).on("close", end).stderr.on("data", onCrash);
  runner.send({ argv, cwd, env }, () => {});
  child.kill = (signal) => {
    isSpent = true;
    return !isOver && runner.kill(signal);
  };
  return child;
}
