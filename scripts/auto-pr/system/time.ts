import { setMaxListeners } from "node:events";
import { setTimeout as delay } from "node:timers/promises";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const DAY = 24 * 60 * MINUTE;

/** Node fires a longer timer at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  await delay(Math.min(Math.max(ms, 0), LONGEST_TIMER), undefined, { signal });
}

export interface TimeLimit {
  restart(): void;
  clear(): void;
}

/** Counts in steps, so a laptop's sleep costs it one second. On macOS one long timer would count all of the sleep. */
export function timeLimit(ms: number, action: () => void): TimeLimit {
  let timer: NodeJS.Timeout | undefined;
  const wait = (left: number): void => {
    clearTimeout(timer);
    timer = left > SECOND ? setTimeout(() => wait(left - SECOND), SECOND) : setTimeout(action, left);
  };
  wait(ms);
  return { restart: () => wait(ms), clear: () => clearTimeout(timer) };
}

/** On Linux, timers stand still while a laptop sleeps, so it looks at the clock every second, and at `isOver` too. */
export async function sleepUntil(time: Date, signal: AbortSignal, isOver = (): boolean => false): Promise<void> {
  while (Date.now() < time.getTime() && !isOver()) await sleep(Math.min(time.getTime() - Date.now(), SECOND), signal);
}

/** A time as part of a file name; names sort by time. */
export function stamp(): string {
  return new Date().toISOString().replace(/[:.]/g, "-");
}

/** Returns a function that runs the tasks given to it one after another. */
export function oneAtATime(): <T>(task: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => undefined);
    return result;
  };
}

/** Aborts a while after `signal` does, which leaves a moment for putting things in order. */
export function withGrace(signal: AbortSignal, ms: number): AbortSignal {
  const later = new AbortController();
  setMaxListeners(0, later.signal);
  signal.addEventListener("abort", () => setTimeout(() => later.abort(), ms).unref());
  return later.signal;
}
