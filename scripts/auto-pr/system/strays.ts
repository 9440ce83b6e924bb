// Agents put each command in a session of its own, so neither a process group nor a parent finds them all. Instead
// every child carries a tag in its environment, and whatever it starts inherits the tag.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { leniently } from "./lenient.js";
import { SECOND, sleep } from "./time.js";

export const TAG_VARIABLE = "AUTO_PR_PROCESS";

const HAS_PROC = existsSync("/proc/self/stat");

/** Names this process. The start time tells it from a later process that was given the same id. */
export const SELF = `${process.pid}-${startTime(process.pid)}`;

export function isAlive(identity: string): boolean {
  const pid = Number.parseInt(identity, 10);
  return pid > 0 && identity === `${pid}-${startTime(pid)}`;
}

let tagsGiven = 0;

export function newTag(): string {
  return `<${SELF}:${++tagsGiven}>`;
}

/** Ends everything that a dead auto-pr process started. */
export async function endStraysOf(identity: string): Promise<void> {
  await endTagged(`<${identity}:`);
}

/** Returns whether anything was still there after `patienceMs`. */
export async function endTagged(tag: string, patienceMs = 0): Promise<boolean> {
  const started = Date.now() + patienceMs;
  const asked = new Set<number>();
  for (let found = findTagged(tag); found.length > 0 && Date.now() - started < 10 * SECOND; found = findTagged(tag)) {
    for (const pid of Date.now() < started ? [] : found) {
      if (Date.now() - started > 2 * SECOND) signalProcess(pid, "SIGKILL");
      else if (!asked.has(pid)) signalProcess(pid, "SIGTERM");
      asked.add(pid);
    }
    await sleep(25);
  }
  return asked.size > 0;
}

/** A negative id names a process group. It may have ended already. */
export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  leniently(() => process.kill(pid, signal));
}

function findTagged(tag: string): number[] {
  const pids = HAS_PROC
    ? readdirSync("/proc").filter((name) => /^\d+$/.test(name) && readProc(`${name}/environ`).includes(tag))
    : ps(["axeww", "-o", "pid=,command="])
        .split("\n")
        .filter((line) => line.includes(tag));
  return pids.map((pid) => Number.parseInt(pid, 10)).filter((pid) => pid !== process.pid);
}

function startTime(pid: number): string | undefined {
  if (!HAS_PROC) return ps(["-o", "lstart=", "-p", String(pid)]).replace(/\W/g, "") || undefined;
  const stat = readProc(`${pid}/stat`);
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const isZombie = fields[0] === "Z";
  return isZombie ? undefined : fields[19];
}

function readProc(path: string): string {
  return leniently(() => readFileSync(`/proc/${path}`, "latin1")) ?? "";
}

function ps(args: string[]): string {
  const env = { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" };
  return leniently(() => execFileSync("ps", args, { encoding: "utf8", env, maxBuffer: 2 ** 28 })) ?? "";
}
