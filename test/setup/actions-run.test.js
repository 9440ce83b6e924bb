import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runnerFor } from "../support/actions.js";
import { ending } from "../support/agent.js";
import { TOKEN } from "../support/github/server.js";
import { IS_REAL, linkTool } from "../support/install.js";
import { listen, reply } from "../support/loopback.js";
import { claimsOn } from "../support/machines.js";
import { FIVE_RUNS, setUp } from "../support/testing.js";
import { REAL_GIT, waitFor } from "../support/world.js";

async function onActions(settings, { moreFiles, prepare = linkTool } = {}) {
  const world = await setUp({ settings: { setup: false, ...settings }, moreFiles });
  await world.exits(0, "init", "--actions");
  await prepare(world);
  world.git("add", "--all");
  world.git("commit", "--quiet", "-m", "Add auto-pr");
  world.git("push", "--quiet");
  return world;
}

test("takes a label to a pull request over several runs, through a pause and a usage limit, and then rests", {
  timeout: 400_000,
}, async () => {
  const world = await onActions({ planApproval: true });
  const runner = await runnerFor(world);
  let seen;
  world.agent.on("implement", (run) => {
    if (run.number === 1) return ending.usageLimit(Math.floor(Date.now() / 1000) + 3600);
    const git = (input, ...args) => execFileSync(REAL_GIT, args, { cwd: run.cwd, env: run.env, input });
    seen = `${git("", "config", "--list")}${git(`url=${runner.remote.url}\n`, "credential", "fill")}`;
    return run.usual();
  });

  const first = await runner.run();
  expect([first.ids, world.agent.steps()]).toEqual([["acme/app#1"], ["research", "plan"]]);
  expect(first.worked[0].summary).toMatch(/### `acme\/app#1` paused\n[\s\S]*\$0\.20/);
  expect(first.worked[0].summary).toMatch(/```text\n {2}Go on: +reply \/auto-pr continue on the issue/);
  expect((await runner.run()).worked.map(({ summary }) => summary)).toEqual(["Nothing to do.\n\n"]);
  const [pushes, calls] = [runner.remote.pushes, world.github.calls.length];
  expect((await runner.run()).ids).toEqual([]);
  expect([runner.remote.pushes, world.github.calls.slice(calls).some(({ isWrite }) => isWrite)]).toEqual([
    pushes,
    false,
  ]);

  world.first.comment("maintainer", "/auto-pr continue");
  const [postponed] = (await runner.run()).worked;
  expect(postponed.output).toMatch(/^::stop-commands::(\S{36})\n[\s\S]*\n::\1::\n::notice::Postponed/);
  expect([postponed.summary, world.pullRequests()]).toEqual([expect.stringContaining("postponed"), []]);

  const [done] = (await runner.run()).worked;
  expect(world.agent.steps()).toEqual(FIVE_RUNS.toSpliced(3, 0, "implement"));
  expect(done.summary).toContain(world.pullRequests()[0].url);
  expect(world.pushed("src/issue-1.txt")).toBe("hello");
  expect((await runner.run()).ids).toEqual(["acme/app#1"]);
  expect([(await runner.run()).ids, claimsOn(world), world.agent.runs.length]).toEqual([[], "", 6]);

  const { env } = world.agent.runs.at(-1);
  expect(seen).toContain("password=\n");
  expect(seen + JSON.stringify(env)).not.toContain(TOKEN);
  expect(Object.keys(env).filter((name) => /^GITHUB_(ENV|OUTPUT|STEP_SUMMARY)|^ACTIONS_/.test(name))).toEqual([]);
  expect(env.ANTHROPIC_API_KEY).toBe("a-key");
});

test("a cancelled job pushes its work and frees its claim, and a failure is a red job with a harmless summary", async () => {
  // This one runs the copy that init made.
  const world = await onActions({}, { prepare() {} });
  const runner = await runnerFor(world);
  const issue = { id: "acme/app#1", key: "app/issue-1" };
  let found;
  world.agent.on("implement", (run) => {
    if (run.number === 1) run.write("src/half.txt", "half\n");
    else found ??= run.git("status", "--porcelain", "src");
    const said = "```\n::error::forged <img src=x> fixes #9";
    return run.number === 1 ? ending.silent() : ending.finished(said);
  });
  let shell;
  const cancelled = runner.job("work", issue, (started) => {
    shell = started;
  });
  await waitFor(() => world.agent.runsOf("implement").length > 0);
  shell.kill("SIGINT");
  expect(await cancelled).toMatchObject({ code: 143, summary: expect.stringContaining("interrupted") });
  expect(claimsOn(world)).toBe("");

  const failed = await runner.job("work", issue);
  expect([failed.code, found, world.agent.runsOf("plan").length]).toEqual([1, expect.stringContaining("half.txt"), 1]);
  expect(failed.summary).toMatch(/^````text\n[\s\S]*forged <img src=x> fixes #\u200B9[\s\S]*^````$/m);
});

test("starts no job for a new issue while the day's budget is spent", async () => {
  const world = await onActions({ budget: { perDayUsd: 0.05 } });
  const runner = await runnerFor(world);
  await runner.job("work", { id: "acme/app#1", key: "app/issue-1" });
  world.issue({ number: 2 });
  const { code, work, output } = await runner.job("due");
  expect([code, JSON.parse(work).map(({ id }) => id)]).toEqual([0, ["acme/app#1"]]);
  expect(output).toContain("acme/app#2 left alone: the day's budget is spent");
});

test("an event on a pull request starts a run on the default branch", async () => {
  const requests = [];
  const api = await listen((body, { url, headers }, response) => {
    requests.push([url, headers.authorization, JSON.parse(body)]);
    reply(response, { body: {} });
  });
  onTestFinished(api.close);
  const runner = await runnerFor(await onActions(), { apiUrl: api.url });
  expect((await runner.job("relay")).code).toBe(0);
  expect(requests).toEqual([
    ["/repos/acme/app/actions/workflows/auto-pr.yml/dispatches", `Bearer ${TOKEN}`, { ref: "main" }],
  ]);
});

test.runIf(IS_REAL).for(["npm", "pnpm"])("installs what it needs in a host that uses %s", async (manager) => {
  const moreFiles = manager === "pnpm" ? { "package.json": "{}", "pnpm-lock.yaml": "lockfileVersion: '9.0'\n" } : {};
  const world = await onActions({}, { moreFiles, prepare() {} });
  // Only the installing steps get the machine's environment, which says where its registry is.
  const prefix = join(world.top, "global");
  const own = Object.entries(process.env).filter(([name]) => !/^npm_config_(local_|global_)?prefix/i.test(name));
  const installs = { ...Object.fromEntries(own), npm_config_prefix: prefix, PATH: `${prefix}/bin:${process.env.PATH}` };
  await (await runnerFor(world, { installs })).run();
  expect([world.pullRequests().length, existsSync(join(prefix, "bin/claude"))]).toEqual([1, true]);
});
