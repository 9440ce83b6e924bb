// Waiting for a turn at something that only one may do at a time, in this process or in any other.
import { statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { leniently } from "./lenient.js";
import { holderOf, takeLock } from "./lock.js";
import { SELF } from "./strays.js";
import { oneAtATime, SECOND, sleep } from "./time.js";

/** A holder shows that it is awake. One that was stopped, as by Ctrl-Z, would otherwise hold up the others for ever. */
const ASLEEP_MS = 20 * SECOND;
const HEARTBEAT_MS = 2 * SECOND;
const POLL_MS = 50;

const queues = new Map<string, ReturnType<typeof oneAtATime>>();

/** `directory` is the lock. The task must end in a bounded time, since that is the bound of the others' wait. */
export function inTurn<T>(directory: string, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
  const queue = queues.get(directory) ?? oneAtATime();
  queues.set(directory, queue);
  return queue(async () => {
    const release = await waitForLock(directory, signal);
    const touch = (): void => leniently(() => utimesSync(join(directory, SELF), new Date(), new Date()));
    const heartbeat = setInterval(touch, HEARTBEAT_MS);
    try {
      return await task();
    } finally {
      clearInterval(heartbeat);
      release?.();
    }
  });
}

async function waitForLock(directory: string, signal: AbortSignal): Promise<(() => void) | undefined> {
  for (let overdueMs = 0; ; ) {
    signal.throwIfAborted();
    const holder = holderOf(directory);
    const seen = holder && statSync(join(directory, holder), { throwIfNoEntry: false })?.mtimeMs;
    overdueMs = seen && Date.now() - seen > ASLEEP_MS ? overdueMs + POLL_MS : 0;
    // If the whole machine has slept, the holder is about to show itself.
    if (overdueMs > 2 * HEARTBEAT_MS) return undefined;
    const lock = holder ? undefined : await takeLock(directory);
    if (lock?.kind === "held") return lock.release;
    await sleep(POLL_MS, signal);
  }
}
