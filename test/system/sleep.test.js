// A laptop that would fall asleep, and one that has.
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { holdAwake } from "../../scripts/auto-pr/system/awake.ts";
import { takeLock } from "../../scripts/auto-pr/system/lock.ts";
import { runProcess } from "../../scripts/auto-pr/system/process.ts";
import { SELF } from "../../scripts/auto-pr/system/strays.ts";
import { MINUTE, timeLimit } from "../../scripts/auto-pr/system/time.ts";
import { inTurn } from "../../scripts/auto-pr/system/turn.ts";
import { emptyWorld, isRunning } from "../support/testing.js";
import { waitFor, writeFiles } from "../support/world.js";

/** Like the real programs, it runs the command that ends its arguments. Returns what waits for it to start. */
function decoy(world, name) {
  const record = join(world.top, "held");
  const script = `#!/bin/sh\necho "$$ ${name} $* $GH_TOKEN" > '${record}'\nfor last; do :; done\nexec "$last"\n`;
  writeFiles(world.bin, { [name]: script });
  return async () => {
    await waitFor(() => world.has(record) && world.read(record));
    const [pid, ...words] = world.read(record).trim().split(" ");
    return { pid, command: words.join(" ") };
  };
}

test("keeps the machine awake while the loop rests, and no longer once the tool is killed", async () => {
  const world = await emptyWorld();
  const held = decoy(world, "caffeinate");
  const loop = world.start([]);
  const { pid, command } = await held();
  expect([command, isRunning(pid)]).toEqual(["caffeinate -i cat", true]);
  await loop.stop("SIGKILL");
  await waitFor(() => !isRunning(pid));
});

test.each([
  ["is missing", null],
  ["fails", "#!/bin/sh\nexit 1\n"],
])("asks systemd where caffeinate %s, until it is let go", async (_, caffeinate) => {
  const world = await emptyWorld();
  writeFiles(world.bin, { caffeinate, cat: "#!/bin/sh\nread -r _\n" });
  const held = decoy(world, "systemd-inhibit");
  const release = holdAwake(world.bin);
  const { pid, command } = await held();
  expect([command, isRunning(pid)]).toEqual([expect.stringMatching(/^systemd-inhibit --what=sleep /), true]);
  release();
  await waitFor(() => !isRunning(pid));
});

test("does without either program", () => {
  expect(() => holdAwake("/nowhere")()).not.toThrow();
});

test.each([
  ["time limit", { timeoutMs: 60 * MINUTE }],
  ["limit on silence", { timeoutMs: 60 * MINUTE, idleMs: 15 * MINUTE }],
])("does not count a night's sleep towards a process's %s", async (_, limits) => {
  const timers = vi.spyOn(globalThis, "setTimeout");
  const running = runProcess("/bin/sh", ["-c", ":"], { cwd: "/", env: {}, leavesNothing: true, ...limits });
  const pending = timers.mock.calls.map(([action], i) => [action, timers.mock.results[i].value]);
  timers.mockRestore();
  // On waking, macOS finds every timer overdue.
  for (const [action, timer] of pending) {
    clearTimeout(timer);
    action();
  }
  expect((await running).ending).toBe("exited");
});

test.each([300, 2500, 15 * MINUTE])("keeps a limit of %i ms while awake, from its last restart", (ms) => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const action = vi.fn();
  const limit = timeLimit(ms, action);
  vi.advanceTimersByTime(ms - 1);
  limit.restart();
  vi.advanceTimersByTime(ms - 1);
  expect(action).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect([action.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test("does not take the turn of a check that slept as long as it did", async () => {
  const directory = join((await emptyWorld()).top, "turn");
  const { release } = await takeLock(directory);
  utimesSync(join(directory, SELF), 1, 1);
  const task = vi.fn();
  const waiting = inTurn(directory, new AbortController().signal, task);
  await setImmediate();
  expect(task).not.toHaveBeenCalled();
  release();
  await waiting;
  expect(task).toHaveBeenCalledOnce();
});

test("passes over a holder that stays silent", async () => {
  const directory = join((await emptyWorld()).top, "turn");
  await takeLock(directory);
  utimesSync(join(directory, SELF), 1, 1);
  expect(await inTurn(directory, new AbortController().signal, async () => "ran")).toBe("ran");
});
