import { setTimeout as sleep } from "node:timers/promises";
import { ending } from "../support/agent.js";
import { createWorld, waitFor } from "../support/world.js";
import { expectPullRequests, measure, median, megabytes, seconds, using } from "./measure.js";

const MEMORY_LIMIT = 200e6;

export async function queue() {
  const [few, many] = [await takeUp(100), await takeUp(1000)];
  const ratio = many.ms / few.ms;
  return [
    {
      figure: "1,000 labelled issues, each taken up to its worktree and `fetch`",
      result: `${seconds(many.ms)}, ${ratio.toFixed(1)} ×; peak ${megabytes(many.peak)}`,
      baseline: `100 issues: ${seconds(few.ms)}; peak ${megabytes(few.peak)}`,
      target: "at most 10 ×; under 200 MB",
      holds: ratio <= 10 && many.peak < MEMORY_LIMIT,
    },
  ];
}

function takeUp(count) {
  return using(createWorld(), async (world) => {
    for (let i = 0; i < count; i++) world.issue();
    const measured = await measure(world, ["--until", "fetch"]);
    if (world.list(".auto-pr/app").length !== count) throw new Error("Not every issue was taken up.");
    return measured;
  });
}

export function idle() {
  const repos = Array.from({ length: 10 }, (_, i) => ({ repo: `acme/part-${i}`, path: "." }));
  return using(createWorld({ settings: { repos } }), async (world) => {
    for (const { repo } of repos) world.github.addRepo(repo);
    let cycles = 0;
    const { samples, peak } = await measure(world, ["--interval", "0.0001"], async (started) => {
      const count = () => started.output.split("Summary").length - 1;
      while (count() < 1000) await Promise.race([sleep(200), started.ended.then(() => Promise.reject(started.output))]);
      await started.stop();
      cycles = count();
    });
    const quarter = (n) => median(samples.slice(((n - 1) * samples.length) / 4, (n * samples.length) / 4));
    const requests = Math.round(world.github.calls.length / cycles);
    return [
      {
        figure: "Requests for an idle cycle, 10 repositories",
        result: requests,
        target: "at most 2",
        holds: requests <= 2,
      },
      {
        figure: "Memory over 1,000 idle cycles",
        result: `last quarter ${megabytes(quarter(4))}; peak ${megabytes(peak)}`,
        baseline: `second quarter: ${megabytes(quarter(2))}`,
        target: "under 200 MB, within 10 %",
        holds: peak < MEMORY_LIMIT && quarter(4) < 1.1 * quarter(2),
      },
    ];
  });
}

export function openPullRequests() {
  return using(createWorld({ settings: { merge: { when: "approved" } } }), async (world) => {
    addFiftyPullRequests(world);
    const cycle = async () => {
      world.github.calls.length = 0;
      await measure(world, ["--once"]);
      return costOf(world.github.calls);
    };
    // The first writes the status comments, and the second sees that they are all that has changed.
    const [, unknown, { requests, points }] = [await cycle(), await cycle(), await cycle()];
    return [
      {
        figure: "An idle cycle with 50 open pull requests",
        result: `${requests} requests, ${points} points`,
        baseline: `when all 50 have changed: ${unknown.requests} requests, ${unknown.points} points`,
        target: "at most 3 and 15",
        holds: requests <= 3 && points <= 15,
      },
    ];
  });
}

/** An hour is worked out from its parts: 60 looks, 2 cycles, and its share of reading each pull request once a day. */
export function watch() {
  return using(createWorld({ settings: { merge: { when: "approved" }, watchSeconds: 0.1 } }), async (world) => {
    const { calls } = world.github;
    addFiftyPullRequests(world);
    await measure(world, ["--once"]);
    calls.length = 0;
    await measure(world, ["--once"]);
    const daily = costOf(calls.splice(0));
    const LOOKS = 20;
    await measure(world, [], async (started) => {
      await started.says("next cycle");
      const before = calls.length;
      await waitFor(() => calls.length >= before + LOOKS);
      await started.stop();
    });
    // The first is the look that comes before the first cycle.
    const firstLook = calls.findIndex(({ name }, i) => i > 0 && name === "Versions");
    const [cycle, rest] = [costOf(calls.slice(1, firstLook)), calls.slice(firstLook)];
    const looks = rest.filter(({ name }) => name === "Versions").length;
    const look = { requests: rest.length / looks, points: costOf(rest).points / looks };
    const hour = Math.ceil(60 * look.points + 2 * cycle.points + daily.points / 24);
    return [
      {
        figure: "A quiet look for news with 50 open pull requests",
        result: `${look.requests} request, ${look.points} point`,
        target: "1 request",
        holds: look.requests === 1,
      },
      {
        figure: "A quiet hour with the same, `watchSeconds: 60`",
        result: `${hour} points`,
        baseline: `without looks: ${Math.ceil(hour - 60 * look.points)}`,
        target: "at most 100",
        holds: hour <= 100,
      },
    ];
  });
}

function addFiftyPullRequests(world) {
  world.repo.ci = () => [{ name: "test", conclusion: "SUCCESS" }];
  for (let number = 1; number <= 50; number++) {
    world.issue({ number, labels: [] });
    const headRefName = `auto-pr/app/issue-${number}`;
    world.remote("branch", headRefName, "main");
    world.github.addPullRequest(world.repo, { headRefName }).label("auto-pr");
  }
}

function costOf(calls) {
  return { requests: calls.length, points: calls.reduce((sum, call) => sum + call.points, 0) };
}

export async function flood() {
  const [little, much] = [await withOutput(20e6), await withOutput(200e6)];
  return [
    {
      figure: "200 MB of agent output",
      result: `${seconds(much.ms)}; peak ${megabytes(much.peak)}`,
      baseline: `20 MB: ${seconds(little.ms)}; peak ${megabytes(little.peak)}`,
      target: "under 200 MB",
      holds: much.peak < MEMORY_LIMIT,
    },
  ];
}

function withOutput(floodBytes) {
  return using(createWorld(), async (world) => {
    world.issue();
    world.agent.on("implement", (run) => {
      run.usual();
      return { ...ending.finished(), floodBytes };
    });
    const measured = await measure(world, ["--once"]);
    expectPullRequests(world, 1);
    return measured;
  });
}
