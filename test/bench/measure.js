import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const seconds = (ms) => `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 1)} s`;
export const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export async function using(creating, action) {
  const world = await creating;
  try {
    return await action(world);
  } finally {
    await world.close();
  }
}

/** Wall time and memory of the tool, from its start to its exit. `meanwhile` is for a loop, which it must stop. */
export async function measure(world, args, meanwhile) {
  const file = join(world.top, "memory.json");
  const env = {
    BENCH_MEMORY: file,
    NODE_OPTIONS: `--require "${fileURLToPath(new URL("memory.cjs", import.meta.url))}"`,
  };
  const began = performance.now();
  const started = world.start(args, { env });
  await meanwhile?.(started);
  const { code, output } = await started.ended;
  const ms = performance.now() - began;
  if (code !== (meanwhile ? 143 : 0))
    throw new Error(`auto-pr ${args.join(" ")} exited ${code}:\n${output.slice(-3000)}`);
  return { ms, ...JSON.parse(readFileSync(file, "utf8")) };
}

/** The median of nine, after one run that fills tsx's cache. Each run follows one of bare Node, which is its baseline. */
export async function againstNode(world, args, { figure, most }) {
  const [tool, node] = [[], []];
  for (let i = 0; i < 10; i++) {
    const began = performance.now();
    await world.start(["-e", ""], { command: [process.execPath] }).ended;
    node.push(performance.now() - began);
    tool.push((await measure(world, args)).ms);
  }
  const [ms, bare] = [median(tool.slice(1)), median(node.slice(1))];
  const result = `${seconds(ms)}, ${(ms / bare).toFixed(1)} ×`;
  const target = most && { target: `at most ${most} ×`, holds: ms / bare <= most };
  return { figure, result, baseline: `Node alone: ${(bare / 1000).toFixed(3)} s`, ...target };
}

export function expectPullRequests(world, count) {
  const ready = world.pullRequests().filter((each) => !each.isDraft).length;
  if (ready !== count) throw new Error(`Expected ${count} pull requests, and found ${ready}.`);
}
