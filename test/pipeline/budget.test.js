import { describe, expect, test } from "vitest";
import { parseRuns } from "../../scripts/auto-pr/artifacts/spending.ts";
import { mergeRuns } from "../../scripts/auto-pr/sharing/merge.ts";
import { assumedCost, SMALLEST_SHARE_USD, shareOf } from "../../scripts/auto-pr/work/agent/share.ts";
import { ending } from "../support/agent.js";
import { fc, holds } from "../support/property.js";
import { FOLDER, isRunning, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const account = (limitUsd, usedUsd = 0, reservedUsd = 0, starters = 1) => ({
  limitUsd,
  usedUsd,
  reservedUsd,
  starters,
});
const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);
const capOf = ({ args }) => Number(args[args.indexOf("--max-budget-usd") + 1]);
const capsOf = (world) => world.agent.runs.map(capOf);
const ledgerOf = (world) =>
  world.has(`${FOLDER}/logs/runs.jsonl`) ? parseRuns(world.read(`${FOLDER}/logs/runs.jsonl`)) : [];
const never = () => new Promise(() => {});

describe("the rules", () => {
  test.each([
    ["a lone run gets all that is left", [account(2, 0.3)], 0, "all 1.7"],
    ["however little that is", [account(0.15, 0.1)], 0, "all 0.05"],
    ["the tighter budget decides", [account(10, 9), account(50, 3)], 0, "all 1"],
    ["the first of four gets a quarter", [account(2, 0, 0, 4)], 0, "share 0.5"],
    ["and so does the last", [account(2, 0, 1.5, 1)], 0, "share 0.5"],
    ["a share is whole cents", [account(10, 0, 0, 3)], 0, "share 3.33"],
    ["a large day cuts nothing from an issue's budget", [account(10), account(50, 0, 10, 3)], 0, "all 10"],
    ["fewer runs are better than tiny caps", [account(1, 0, 0, 8)], 0, "share 0.5"],
    ["the last cents are not divided", [account(2, 1.7, 0, 4)], 0, "all 0.3"],
    ["a run waits for what is reserved", [account(2, 0, 2)], 0, "reserved"],
    ["rather than take the crumbs", [account(2, 0.1, 1.5)], 0, "reserved"],
    ["a share that was too small is doubled", [account(8, 1, 0, 7)], 1, "share 2"],
    ["or waited for", [account(8, 1, 6)], 1, "reserved"],
    ["up to all that is left", [account(2, 1.2, 0, 2)], 1, "all 0.8"],
    ["spent is spent, whatever is reserved", [account(5, 0, 5), account(2, 2, 1)], 0, "spent"],
    ["floating point leaves no dust", [account(0.8, sum(Array(8).fill(0.1)))], 0, "spent"],
  ])("%s", (_, accounts, outgrown, expected) => {
    const { kind, isAll, capUsd } = shareOf(accounts, outgrown);
    expect(kind === "granted" ? `${isAll ? "all" : "share"} ${capUsd}` : kind).toBe(expected);
  });

  test.each([
    [0, 0, 0.5],
    [0.6, 0, 1.1],
    [0, 1, 1],
    [0, 2, 2],
    [9, 0, 2],
  ])("a lost run capped at 2, with %d seen and %d losses before it counts for %d", (seen, losses, expected) => {
    expect(assumedCost(2, seen, losses)).toBe(expected);
  });

  test("in any order of starts and ends, no budget is overdrawn and nobody waits for nothing", () => {
    const cents = (min, max) => fc.integer({ min, max }).map((amount) => amount / 100);
    const event = fc.record({
      kind: fc.constantFrom("start", "start", "start", "end", "crash"),
      issue: fc.nat(2),
      starters: fc.integer({ min: 1, max: 6 }),
      outgrown: fc.oneof(fc.constant(0), cents(50, 300)),
      part: cents(0, 100),
    });
    holds(
      cents(1, 1000),
      cents(1, 2000),
      fc.array(event, { maxLength: 40, size: "max" }),
      (perIssue, perDay, events) => {
        const runs = [];
        const accountOf = (limit, among, starters) =>
          account(limit, sum(among.map(({ used = 0 }) => used)), sum(among.map(({ cap = 0 }) => cap)), starters);
        for (const { kind, issue, starters, outgrown, part } of events) {
          const own = () => runs.filter((run) => run.issue === issue);
          const accounts = () => [accountOf(perIssue, own(), 1 + (starters % 2)), accountOf(perDay, runs, starters)];
          const live = own().find(({ cap }) => cap);
          const share = kind === "start" && shareOf(accounts(), outgrown);
          if (share.kind === "reserved") expect(share.account.reservedUsd).toBeGreaterThan(0);
          if (share.kind === "granted") {
            expect(share.capUsd).toBeGreaterThan(0);
            if (!share.isAll) expect(share.capUsd).toBeGreaterThanOrEqual(Math.max(SMALLEST_SHARE_USD, 2 * outgrown));
            runs.push({ issue, cap: share.capUsd });
          }
          if (!share && live) {
            const used = kind === "end" ? live.cap * part : assumedCost(live.cap, live.cap * part, starters - 1);
            Object.assign(live, { used, cap: 0 });
          }
          for (const { limitUsd, usedUsd, reservedUsd } of accounts())
            expect(usedUsd + reservedUsd).toBeLessThanOrEqual(limitUsd + 1e-6);
        }
      },
    );
  });

  test("machines keep the latest word on a run", () => {
    const [early, late, ended] = [{ assumedUsd: 1 }, { assumedUsd: 2 }, { outcome: "finished" }].map((run) => [
      { id: "a", ...run },
    ]);
    const merged = (local, remote) => mergeRuns({ base: early, local, remote });
    expect([merged(early, late), merged(late, early)]).toEqual([late, late]);
    expect([merged(ended, late), merged(late, ended)]).toEqual([ended, ended]);
  });
});

/** Has every run cost $0.10, and keeps the most that was ever spent and handed out at once. */
function watchMoney(world, before = () => {}) {
  const money = { spent: 0, out: 0, most: 0 };
  world.agent.on("*", async (run) => {
    money.out += capOf(run);
    money.most = Math.max(money.most, Number((money.spent + money.out).toFixed(6)));
    const how = await before(run);
    money.out -= capOf(run);
    money.spent += 0.1;
    return how ?? run.usual();
  });
  return money;
}

test("four workers share a $2 day, and never have more than it between them", async () => {
  const world = await setUp({ settings: { concurrency: 4, budget: { perDayUsd: 2 } } });
  for (let more = 0; more < 3; more++) world.issue();
  const money = watchMoney(world, () => waitFor(() => world.agent.runs.length >= 4));
  await world.exits(0, "--once");
  expect(capsOf(world).slice(0, 4)).toEqual([0.5, 0.5, 0.5, 0.5]);
  expect([money.most, world.pullRequests().length]).toEqual([2, 4]);
});

test("a lone issue gets all that is left, whatever the concurrency", async () => {
  const world = await setUp({ settings: { concurrency: 4, budget: { perDayUsd: 2 } } });
  const old = { id: "old", step: "plan", startedAt: new Date().toISOString() };
  const lines = [old, { ...old, id: "older", costUsd: 0.2, outcome: "finished" }].map((run) => JSON.stringify(run));
  world.write({ ".auto-pr/app/issue-9/logs/runs.jsonl": lines.join("\n") });
  await world.exits(0, "--once", "--until", "plan");
  expect(capsOf(world)).toEqual([1.8, 1.7]);
});

test("with one worker, each issue in turn gets all that is left", async () => {
  const world = await setUp({ settings: { budget: { perDayUsd: 2 } } });
  world.issue();
  await world.exits(0, "--once");
  expect(capsOf(world)).toEqual([2, 1.9, 1.8, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2, 1.1]);
});

test.each([
  ["another issue", ["--issue", "2", "--until", "research"]],
  ["a run outside any issue", ["create", "Greet people", "--dry-run"]],
])("%s in a second process waits for money that is only reserved", async (_, args) => {
  const world = await setUp({ settings: { budget: { perDayUsd: 2 } } });
  world.issue();
  let second;
  const money = watchMoney(world, async () => {
    if (second) return;
    second = world.start(args);
    await second.says("waiting for money: $2.00 of budget.perDayUsd is reserved by 1 run in progress");
  });
  await world.exits(0, "--issue", "1", "--until", "research");
  const { code, output } = await second.ended;
  expect([code, money.most, world.agent.runs.length], output).toEqual([0, 2, 2]);
});

test("plan reviewers divide the issue's budget, and one that uses up its share goes on with more", async () => {
  const planReviewers = ["strict", "mild"].map((model) => ({ name: "claude", model }));
  const world = await setUp({ settings: { planReviewers, budget: { perIssueUsd: 4.2 } } });
  const money = watchMoney(world, async (run) => {
    if (run.step !== "plan-review") return undefined;
    await waitFor(() => world.agent.runsOf("plan-review").length >= 2);
    return run.number === 1 ? ending.overBudget() : undefined;
  });
  expect(await world.exits(0, "--once")).toContain("used up its $2.00 share of the budget");
  expect([world.agent.runsOf("plan-review").map(capOf), money.most]).toEqual([[2, 2, 3.8], 4.2]);
});

test("runs that outgrow every share pause only once they have had all that is left", async () => {
  const world = await setUp({ settings: { concurrency: 2, budget: { perDayUsd: 2 } } });
  world.issue();
  const money = watchMoney(world, () => waitFor(() => world.agent.runs.length >= 2).then(ending.overBudget));
  await world.exits(1, "--once");
  expect([capsOf(world), money.most]).toEqual([[1, 1, 1.8, 1.7], 2]);
  expect(world.read(`${FOLDER}/paused.md`)).toContain("spent the rest of the budget");
});

test("a killed run spends no more, counts for what was seen and a margin, and is not shown as spent", async () => {
  const world = await setUp({ settings: { budget: { perIssueUsd: 2, perDayUsd: 2 } } });
  const block = { type: "assistant", message: { id: "one", content: [], usage: { input_tokens: 60_000 } } };
  world.agent.on("research", (run) => (run.number > 1 ? run.usual() : { lines: [block, block], hang: true }));
  const first = world.start(["--once"]);
  await waitFor(() => ledgerOf(world)[0]?.assumedUsd > 0.5);
  await first.stop("SIGKILL");
  await waitFor(() => !isRunning(world.agent.runs[0].pid), "the agent to end with the tool");
  await world.exits(0, "--once");
  expect(capsOf(world).slice(0, 2)).toEqual([2, 1.2]);
  expect(world.pullRequests()[0].body).toMatch(/\$0\.50.*1 run reported no cost/);
});

test("a waiting run takes the money of a killed process, once its agent has ended", async () => {
  const world = await setUp({ settings: { budget: { perDayUsd: 2 } } });
  world.issue();
  let wasOrphanAlive;
  world.agent.on("research", (run) => {
    if (run.number === 1) return never();
    wasOrphanAlive = isRunning(world.agent.runs[0].pid);
    return run.usual();
  });
  const first = world.start(["--issue", "1"]);
  await waitFor(() => world.agent.runs.length === 1);
  const second = world.start(["--issue", "2", "--until", "research"]);
  await second.says("waiting for money");
  await first.stop("SIGKILL");
  expect([(await second.ended).code, capsOf(world), wasOrphanAlive]).toEqual([0, [2, 1.5], false]);
});

test.each(["SIGKILL", "SIGINT"])("a loop of %s with no cost reported runs out of money", async (signal) => {
  const world = await setUp({ settings: { budget: { perDayUsd: 2 } } });
  world.agent.on("research", never);
  for (const count of [1, 2, 3]) {
    const started = world.start(["--once"]);
    await waitFor(() => world.agent.runs.length === count);
    await started.stop(signal);
  }
  expect(await world.exits(1, "--once")).toContain("$0.00 of $2.00, and $2.00 assumed for 3 runs");
  expect(capsOf(world)).toEqual([2, 1.5, 0.75]);
});
