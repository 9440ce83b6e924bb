import { readFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { machineIn } from "./machines.js";
import { createWorld } from "./world.js";

export const FOLDER = ".auto-pr/app/issue-1";
export const BRANCH = "auto-pr/app/issue-1";
export const FIVE_RUNS = ["research", "plan", "plan-implementation", "implement", "review"];

/** A world that is cleared away after the test. */
export async function emptyWorld(options) {
  const world = await createWorld(options);
  onTestFinished(() => world.close());
  /** Runs the tool, expects an exit code, and returns all that it printed. */
  world.exits = async (code, ...args) => {
    const result = await world.run(...args);
    expect(result.code, result.output).toBe(code);
    expect(result.output).not.toMatch(/^\s+at .*:\d+:\d+\)?$/m);
    return result.output;
  };
  world.pushed = (path, branch = BRANCH) => world.remote("show", `${branch}:${path}`);
  world.pushedFiles = (branch = BRANCH) => world.remote("diff", "--name-only", `HEAD...${branch}`).split("\n");
  world.branches = () => world.remote("branch", "--format=%(refname:short)").split("\n");
  return world;
}

/** The same, with issue 1 labelled. */
export async function setUp({ issue, ...options } = {}) {
  const world = await emptyWorld(options);
  world.first = world.issue(issue);
  return world;
}

/** The same, with issue 1 taken to its pull request, and the agent's runs so far forgotten. */
export async function withPullRequest(options, prepare) {
  const world = await setUp(options);
  prepare?.(world);
  await world.exits(0, "--once");
  world.agent.runs.length = 0;
  return Object.assign(world, { pullRequest: world.pullRequests()[0] });
}

/** With issue 1 labelled, `shared` on, and two more clones. */
export async function twoMachines(settings) {
  const world = await setUp({ settings: { shared: true, ...settings } });
  return { world, a: machineIn(world), b: machineIn(world) };
}

export const GREEN = () => [{ name: "test", conclusion: "SUCCESS" }];

/** The texts of the tool's comments of a kind, on an issue, a pull request or a thread. */
export function said({ comments }, kind) {
  return comments.map(({ body }) => body).filter((body) => body.startsWith(`<!-- auto-pr:${kind} `));
}

export function isRunning(pid) {
  try {
    process.kill(Number(pid), 0);
    // Where nothing reaps orphans, as in a container, a dead one stays as a zombie.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, "latin1"));
  } catch {
    return false;
  }
}

/** Shaped like a real one, and put together here so that no scanner finds one in the source. */
export const FAKE_SECRET = `ghp_${"a1B2".repeat(9)}`;
