import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { createWorld } from "../support/world.js";
import { againstNode, expectPullRequests, measure, median, seconds, using } from "./measure.js";

export function throughput() {
  return using(createWorld({ settings: { concurrency: 4, mutationIntervalMs: undefined } }), async (world) => {
    for (let i = 0; i < 16; i++) world.issue();
    world.agent.on("*", (run) => sleep(6000).then(run.usual));
    const { ms } = await measure(world, ["--once"]);
    expectPullRequests(world, 16);
    const ideal = (world.agent.runs.length * 6000) / 4;
    return [
      {
        figure: "16 issues, concurrency 4, runs of 6 s",
        result: `${seconds(ms)}, ${(ms / ideal).toFixed(3)} × the ideal`,
        baseline: `ideal: ${seconds(ideal)}`,
        target: "at most 1.15 ×",
        holds: ms / ideal <= 1.15,
      },
    ];
  });
}

export function startUp() {
  return using(createWorld(), async (world) => [
    await againstNode(world, ["--version"], { figure: "`--version`", most: 5 }),
    await againstNode(world, ["--once"], { figure: "Start-up of the loop", most: 20 }),
  ]);
}

export async function ownTime() {
  const many = Array.from({ length: 20_000 }, (_, i) => [`lib/${i % 200}/file-${i}.txt`, `line ${i}\n`.repeat(20)]);
  const [small, large] = [await oneIssue({}), await oneIssue(Object.fromEntries(many))];
  const row = (name, { own, agent, git }) => ({
    figure: `Own time for one issue, ${name}`,
    result: seconds(own),
    baseline: `five starts of the agent: ${seconds(agent)}; git adding and removing a worktree: ${seconds(git)}`,
  });
  const { own, startUp, requests } = small;
  return [
    { ...row("3 files", small), target: "at most 1.5 s", holds: own <= 1500 },
    row("20,000 files", large),
    { figure: "A command that does one issue, start-up included", result: seconds(startUp + own) },
    { figure: "Requests for one issue, label to PR", result: requests, target: "at most 20", holds: requests <= 20 },
  ];
}

/** Medians of five, after one run that fills tsx's cache. Start-up is the time that `--once` takes with no issue. */
function oneIssue(moreFiles) {
  return using(createWorld({ moreFiles }), async (world) => {
    const rounds = [];
    for (let round = 1; round <= 6; round++) {
      const startUp = (await measure(world, ["--once"])).ms;
      world.issue();
      world.agent.on("*", (run) => run.usual());
      world.agent.runs.length = 0;
      world.github.calls.length = 0;
      const { ms } = await measure(world, ["--once"]);
      expectPullRequests(world, round);
      const agent = await agentAlone(world);
      const git = timed(() => {
        world.git("worktree", "add", "--detach", "../plain");
        world.git("worktree", "remove", "../plain");
      });
      rounds.push({ own: ms - startUp - agent, startUp, agent, git, requests: world.github.calls.length });
    }
    const middle = (key) => [key, median(rounds.slice(1).map((each) => each[key]))];
    return Object.fromEntries(Object.keys(rounds[0]).map(middle));
  });
}

/** The same runs of the scripted agent, doing nothing, with no tool around them. */
async function agentAlone(world) {
  world.agent.on("*", () => {});
  const began = performance.now();
  for (const { args, env, input } of [...world.agent.runs]) {
    const child = spawn("claude", args, { env, stdio: ["pipe", "ignore", "inherit"] });
    child.stdin.end(input);
    await once(child, "exit");
  }
  return performance.now() - began;
}

function timed(action) {
  const began = performance.now();
  action();
  return performance.now() - began;
}
