import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { emptyWorld, said } from "../support/testing.js";
import { waitFor } from "../support/world.js";

test("takes seven pull requests that touch the same file to the base, green at every merge", async () => {
  const files = {
    "src/list.txt": "",
    "src/count.txt": "0\n",
    "check.sh": 'test "$(cat src/count.txt)" -eq "$(wc -l < src/list.txt)"\n',
  };
  const world = await emptyWorld({ files, settings: { merge: { when: "green" }, concurrency: 2 } });
  const issues = Array.from({ length: 7 }, () => world.issue());
  const isGreen = (commit) => {
    const [list, count] = ["list", "count"].map((name) => world.remote("show", `${commit}:src/${name}.txt`));
    return list.split("\n").filter(Boolean).length === Number(count);
  };
  const mend = (run, more = []) => {
    const kept = readFileSync(join(run.cwd, "src/list.txt"), "utf8").match(/^issue-\d$/gm) ?? [];
    run.write("src/list.txt", [...kept, ...more].map((line) => `${line}\n`).join(""));
    run.write("src/count.txt", `${kept.length + more.length}\n`);
  };
  world.agent.on("implement", (run) => {
    run.tick();
    mend(run, [run.issue]);
  });
  world.agent.on("refresh", (run) => {
    mend(run);
    run.draft("refresh-summary.md", "Status: ADAPTED");
  });
  await world.exits(0, "--once");
  expect(world.pullRequests()).toHaveLength(7);

  // CI is still running the first few times that it is asked about a commit.
  const asked = new Map();
  world.repo.ci = (commit) => {
    asked.set(commit, (asked.get(commit) ?? 0) + 1);
    return [{ name: "test", conclusion: asked.get(commit) < 4 ? null : isGreen(commit) ? "SUCCESS" : "FAILURE" }];
  };
  const loop = world.start(["--interval", "0.002"]);
  await waitFor(
    () => world.branches().length === 1 && issues.every((issue) => said(issue, "status")[0].includes("merged")),
  );
  await loop.stop();

  const merged = world.remote("rev-list", "main").split("\n").slice(0, -1);
  expect(merged.map(isGreen)).toEqual(Array(7).fill(true));
  expect(world.pushed("src/list.txt", "main").split("\n").sort()).toEqual(
    issues.map(({ number }) => `issue-${number}`),
  );
  expect(issues.map((issue) => [issue.state, said(issue, "paused")])).toEqual(Array(7).fill(["CLOSED", []]));
  // Refreshing every one after every merge would take 21 runs.
  expect(world.agent.runsOf("refresh").length).toBeLessThan(14);
}, 400_000);
