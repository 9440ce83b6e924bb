import { expect, test } from "vitest";
import { Pool } from "../../scripts/auto-pr/queue/pool.ts";
import { Queue } from "../../scripts/auto-pr/queue/queue.ts";

/** A name that starts with `pr` is of an issue that has changed; any other is labelled. */
const items = (names) => names.map((id) => ({ kind: id.startsWith("pr") ? "changed" : "labelled", issue: { id } }));

test.each([
  ["nothing has happened", {}, ["b"]],
  ["a merge may have released others", { hasMerged: true }, ["b", "c"]],
  ["a person has resumed one", { resumed: ["a"] }, ["a", "b", "c"]],
  ["the list is old, so a pull request gets another turn", { pollEveryMs: 0 }, ["pr", "b", "c"]],
  ["the same, while that one is still running", { pollEveryMs: 0, running: ["pr"] }, ["b", "c"]],
  ["the second poll fails", { hasMerged: true, fails: true }, ["b"]],
  ["another machine has taken the rest", { stillFree: async () => [] }, []],
])("after two items, what is left when %s", async (_, given, left) => {
  const { hasMerged = false, resumed = [], running = [], fails, pollEveryMs, stillFree } = given;
  const lists = [["pr", "a", "b"], fails ? undefined : ["pr", "a", "b", "c"]];
  const asked = [[], resumed];
  const poll = async () => ({ ready: items(lists.shift()), held: [], failures: [] });
  const queue = new Queue({
    poller: { poll, stillFree },
    pollEveryMs,
    resumed: { take: () => new Set(asked.shift()) },
  });
  await queue.fill();
  expect([queue.take(), queue.take()]).toEqual(items(["pr", "a"]));
  queue.sincePoll.hasMerged = hasMerged;
  await queue.update(items(running));
  expect(queue.poll.ready).toEqual(items(left));
});

test("a worker that makes room is still waited for", async () => {
  const pool = new Pool(1);
  const worker = {};
  pool.start("a", (makeRoom) => new Promise((end) => Object.assign(worker, { makeRoom, end })));
  const states = [[pool.hasRoom(), pool.running.size]];
  for (const act of [worker.makeRoom, worker.end]) {
    await Promise.all([pool.changed(), act()]);
    states.push([pool.hasRoom(), pool.running.size]);
  }
  expect(states).toEqual([
    [false, 1],
    [true, 1],
    [true, 0],
  ]);
});
