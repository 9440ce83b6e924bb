import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isInstalled, TOOL } from "./files.js";
import { LONGEST_MS, runNpm } from "./npm.js";

const LOCK = join(TOOL, ".install.lock");
const READ_ONLY = "Make scripts/auto-pr writable, or run auto-pr once as a user who may write there.";
const REMEDIES = [
  [/spawn npm ENOENT/, "Install npm, which comes with Node. It is used for scripts/auto-pr alone."],
  [/ENOSPC|EDQUOT/, "Free some space, then start again."],
  [/^(EACCES|EPERM|EROFS)/, READ_ONLY],
  [/EUSAGE|package-lock\.json/, "Restore package.json and package-lock.json in scripts/auto-pr, or run init again."],
  [/./, "Check the network and `npm config get registry`, then start again."],
];

/** Installs beside the copy and moves the result in, so that node_modules is whole or as it was. Exits on failure. */
export async function install() {
  const stopping = new AbortController();
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  const stop = (name) => stopping.abort(name);
  for (const name of signals) process.on(name, stop);
  try {
    await takeLock(stopping.signal);
    try {
      if (!isInstalled(TOOL)) await replacePackages(stopping.signal);
    } finally {
      rmSync(LOCK, { force: true });
    }
  } catch ({ message }) {
    if (!stopping.signal.aborted) {
      console.error(`auto-pr: its packages could not be installed in ${TOOL}`);
      console.error(`  Cause:   ${message.replaceAll("\n", "\n           ")}`);
      console.error(`  Remedy:  ${REMEDIES.find(([cause]) => cause.test(message))[1]}`);
      process.exit(2);
    }
  }
  if (stopping.signal.aborted) process.exit(128 + constants.signals[stopping.signal.reason]);
  for (const name of signals) process.off(name, stop);
}

async function replacePackages(signal) {
  console.error("auto-pr: installing its packages in scripts/auto-pr/node_modules");
  for (const name of readdirSync(TOOL)) {
    const pid = /^\.install\.(\d+)$/.exec(name)?.[1];
    if (pid && !isAnotherProcess(pid)) rmSync(join(TOOL, name), { recursive: true, force: true, maxRetries: 3 });
  }
  const stage = join(TOOL, `.install.${process.pid}`);
  const [fresh, present] = [stage, TOOL].map((directory) => join(directory, "node_modules"));
  mkdirSync(stage);
  try {
    for (const name of ["package.json", "package-lock.json"]) copyFileSync(join(TOOL, name), join(stage, name));
    await runNpm(stage, signal);
    // npm passes over a failed download of esbuild's binary, which is an optional package.
    if (!isInstalled(stage)) throw new Error("npm ended without installing every package");
    if (existsSync(present)) renameSync(present, join(stage, "old"));
    renameSync(fresh, present);
  } finally {
    rmSync(stage, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Two that take over from a dead holder may both install, which is harmless: each has its own folder. */
async function takeLock(signal) {
  for (let tries = 0; ; tries++) {
    try {
      return symlinkSync(String(process.pid), LOCK);
    } catch (error) {
      if (error.code !== "EEXIST") throw error;
    }
    if (isAbandoned()) rmSync(LOCK, { force: true });
    else if (tries === 0) console.error("auto-pr: waiting for another run to install its packages");
    await sleep(100, undefined, { signal });
  }
}

function isAbandoned() {
  try {
    return (
      !isAnotherProcess(readlinkSync(LOCK)) || Math.abs(Date.now() - lstatSync(LOCK).mtimeMs) > LONGEST_MS + 60_000
    );
  } catch (error) {
    return error.code !== "ENOENT";
  }
}

function isAnotherProcess(pid) {
  try {
    return Number(pid) !== process.pid && process.kill(Number(pid), 0);
  } catch (error) {
    return error.code === "EPERM";
  }
}
