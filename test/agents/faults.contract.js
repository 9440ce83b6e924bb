// How a run ends when it does not finish, asked of the real CLIs. Run by `npm run test:agents`.

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { CLIS } from "../support/clis/clis.js";
import { afterPlanning, worldWith } from "../support/clis/world.js";
import { FOLDER } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const keepsReading = ({ read }) => Array.from({ length: 40 }, (_, turn) => read(turn % 2 ? "check.sh" : "src/app.txt"));

describe.each(Object.entries(CLIS))("%s", (_, cli) => {
  test("postpones on a usage limit, and keeps no draft from that run", async () => {
    const halfPast = (Math.floor(Date.now() / 3_600_000) + 3) * 3600 + 1800;
    const world = await worldWith(cli, ({ write, draft }) => [
      write(draft("research.md"), "Half.\n"),
      cli.usageLimit(halfPast),
    ]);
    const output = await world.exits(75, "--once");

    if (!cli.hidesReset) expect(output).toContain(`${new Date(halfPast * 1000).toISOString().slice(11, 13)}:3`);
    expect(world.list(FOLDER)).not.toContain("research.md");
    expect(world.list(FOLDER)).not.toContain("paused.md");
  });

  test("stops the loop on a lost login", async () => {
    const world = await worldWith(cli, () => [cli.lostLogin]);
    expect(await world.exits(1, "--once")).toContain(cli.login);
    expect(world.list(FOLDER)).not.toContain("paused.md");
  });

  test("pauses at the turn limit", async () => {
    const world = await worldWith(cli, keepsReading, { settings: { maxTurns: 2 } });
    await world.exits(1, "--once");
    expect(world.read(`${FOLDER}/paused.md`)).toContain("turn limit");
    expect(world.model.requests.length).toBeLessThan(20);
  });

  test("ends the running command at the time limit", async () => {
    // A sandbox gives the command a process id that means nothing outside, so it shows that it lives by writing.
    const script = afterPlanning(({ shell }) => ({ implement: Array(3).fill(shell("sh check.sh")) }));
    const world = await worldWith(cli, script, {
      only: "implement",
      settings: { stepTimeoutMinutes: cli.startsSlowly ? 0.4 : 0.2 },
      moreFiles: {
        "check.sh": '[ -z "$AUTO_PR_STEP" ] || while echo >> beats; do sleep 0.1; done\n',
        ".gitignore": "beats\n",
      },
    });
    await world.exits(1, "--once");

    expect(world.read(`${FOLDER}/paused.md`)).toContain("the implement run timed out");
    const beats = world.read(`${world.worktree()}/beats`);
    await sleep(600);
    expect(world.read(`${world.worktree()}/beats`)).toBe(beats);
  });
});

test("codex: does not start without a login", async () => {
  const world = await worldWith(CLIS.codex, () => []);
  writeFiles(world.home, { ".codex/config.toml": "" });
  expect(await world.exits(2, "--once")).toContain("Codex is not logged in");
});

test.each(Object.entries(CLIS).filter(([, cli]) => cli.reportsCost))(
  "%s: pauses when the budget is spent",
  async (_, cli) => {
    const world = await worldWith(cli, keepsReading, { settings: { budget: { perIssueUsd: 0.02 } } });
    await world.exits(1, "--once");
    expect(world.read(`${FOLDER}/paused.md`)).toContain("budget.perIssueUsd");
    expect(world.model.requests.length).toBeLessThan(20);
  },
);
