import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { machineIn } from "../support/machines.js";
import { createWorld, writeFiles } from "../support/world.js";
import { expectPullRequests, seconds, using } from "./measure.js";

const ISSUES = 40;

export async function machines() {
  const results = [];
  for (const count of [1, 2, 4]) results.push({ count, ...(await workThrough(count)) });
  const [one] = results;
  const each = (total) => (total / ISSUES).toFixed(1);
  const { requests, points, creations } = results.at(-1);
  return [
    ...results.map(({ count, ms }) => ({
      figure: `${ISSUES} shared issues, runs of 2 s, ${count} ${count === 1 ? "clone" : "clones"}`,
      result: `${seconds(ms)}, ${(one.ms / ms).toFixed(2)} ×`,
      baseline: `ideal: ${seconds((ISSUES * 10_000) / count)}`,
      ...(count === 4 && { target: "at least 3.5 ×", holds: one.ms / ms >= 3.5 }),
    })),
    {
      figure: "For each of those issues, with 4 clones",
      result: `${each(requests)} requests, ${each(points)} points, ${each(creations)} mutations, ${await countPushes()} pushes`,
    },
  ];
}

function workThrough(count) {
  return using(createWorld({ settings: { shared: true, mutationIntervalMs: undefined } }), async (world) => {
    const clones = Array.from({ length: count }, () => machineIn(world));
    await clones[0].exits(0, "--once");
    for (let i = 0; i < ISSUES; i++) world.issue();
    world.agent.on("*", (run) => sleep(2000).then(run.usual));
    world.github.calls.length = 0;
    const began = performance.now();
    // Started together, with runs of one length, all would want this computer's processors at the same moments.
    await Promise.all(clones.map((clone, i) => sleep(i * 600).then(() => clone.exits(0, "--once"))));
    const ms = performance.now() - began;
    expectPullRequests(world, ISSUES);
    if (world.agent.runs.length !== 5 * ISSUES) throw new Error("A step was run twice.");
    const { calls } = world.github;
    return {
      ms,
      requests: calls.length,
      points: calls.reduce((sum, { points }) => sum + points, 0),
      creations: calls.flatMap(({ isWrite, variables }) => (isWrite ? Object.keys(variables) : [])).length,
    };
  });
}

/** By itself, since the hook that counts them takes time. */
function countPushes() {
  return using(createWorld({ settings: { shared: true } }), async (world) => {
    const log = join(world.top, "pushes");
    writeFiles(world.bare, { "hooks/pre-receive": `#!/bin/sh\necho >> "${log}"\n` });
    world.issue();
    await world.run("--once");
    expectPullRequests(world, 1);
    return readFileSync(log).length;
  });
}
