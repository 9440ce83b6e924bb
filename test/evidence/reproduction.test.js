import { expect, test } from "vitest";
import { BRANCH, FIVE_RUNS, FOLDER, isRunning } from "../support/testing.js";
import { calculator, code, FIXED, row, testOf } from "./calculator.js";

const SHOWS = `node -e 'import("./src/calc.js").then(({ half }) => { console.log("half of 3 is", half(3)); process.exit(half(3) === 1.5 ? 0 : 1) })'`;

async function reproducing(changes, command, { status = "", ...options } = {}) {
  const world = await calculator(changes, options);
  world.agent.on("research", (run) => {
    run.usual();
    run.draft(
      "before-and-after.md",
      `${status}\n\n${command ? `\`\`\`sh\n${command}\n\`\`\`\n` : "It was mended in March.\n"}`,
    );
  });
  return world;
}

test("runs it once on the base and once on the branch, and shows both outputs", async () => {
  const world = await reproducing(FIXED, `echo >> ~/runs; env > ~/env; ${SHOWS}`);
  await world.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  const both = expect.stringMatching(/On the base\nhalf of 3 is 1\n.*On this branch\nhalf of 3 is 1.5\n/s);
  expect([pullRequest.body, world.agent.runsOf("review")[0].prompt]).toEqual([both, both]);
  expect([row(pullRequest, "Reproduction"), world.read("../home/runs"), world.agent.steps()]).toEqual([
    ["fails", "passes"],
    "\n\n",
    FIVE_RUNS,
  ]);
  expect(world.read("../home/env")).not.toContain(world.env.GH_TOKEN);
});

test.each([
  ["passes on the base", SHOWS, "", /could not be reproduced.*this passes.*half of 3 is 1.5/s],
  ["is already fixed", undefined, "## Status: ALREADY FIXED", /already fixed.*mended in March.*has run nothing/s],
])(
  "pauses with the evidence and writes no code when it %s, until a person goes on",
  async (_, command, status, words) => {
    const world = await reproducing({ "src/more.js": "" }, command, { status, moreFiles: FIXED });
    expect(await world.exits(1, "--once")).toMatch(words);
    await world.exits(0, "--once");
    expect([world.agent.steps(), world.first.comments.at(-1).body]).toEqual([
      ["research"],
      expect.stringMatching(words),
    ]);
    await world.exits(0, "--issue", "1");
    expect(world.pullRequests()).toHaveLength(1);
  },
);

test("sends back once a change that leaves the bug, and then opens a draft", async () => {
  const world = await reproducing({ "src/calc.js": code({ half: "Math.round(n / 2)" }) }, SHOWS);
  await world.exits(1, "--once");
  expect([world.agent.steps().slice(4), world.pullRequests()[0].body]).toEqual([
    ["fix", "review"],
    expect.stringContaining("shows the bug still fails"),
  ]);
});

test("runs none of the agent's commands before its plan is approved, unless the shell is free", async () => {
  const world = await reproducing(FIXED, `touch ~/ran; ${SHOWS}`, { settings: { planApproval: true } });
  await world.exits(0, "--once");
  expect(world.has("../home/ran")).toBe(false);
  await world.exits(0, "--issue", "1");
  expect(row(world.pullRequests()[0], "Reproduction")).toEqual(["fails", "passes"]);
});

test("bounds one that edits files and leaves a server, says so, and commits none of it", async () => {
  const world = await reproducing(FIXED, `echo >> package.json; touch junk; sleep 600 & echo $! > ~/server; ${SHOWS}`);
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].body).toMatch(
    /The reproduction changed tracked files.*The reproduction left a process/s,
  );
  expect([
    world.pushedFiles().filter((path) => !path.startsWith(FOLDER)),
    isRunning(world.read("../home/server")),
  ]).toEqual([["src/calc.js"], false]);
});

const UNFIXED = { "src/calc.js": code({ half: "Math.round(n / 2)" }) };

test.each([
  ["take it away", "No command can show this.", "still fails"],
  ["make it harmless", "```sh\ntrue\n```", "was replaced by one that does not"],
])("lets no later run %s", async (_, text, words) => {
  const world = await reproducing(UNFIXED, SHOWS);
  world.agent.on("fix", (run) => run.draft("before-and-after.md", text));
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body.split("## What")[0]).toContain(words);
});

test("stays a draft in a clone that has no artifacts to judge it by", async () => {
  const world = await reproducing(UNFIXED, SHOWS, { settings: { commitArtifacts: false } });
  await world.exits(1, "--once");
  world.root = world.cloneAgain();
  const commit = world.push(BRANCH, { "notes.txt": "Unrelated.\n" });
  await world.exits(1, "--once");
  const [{ isDraft, body }] = world.pullRequests();
  expect([isDraft, body]).toEqual([
    true,
    expect.stringMatching(`still fails[^]*passed at ${commit.slice(0, 7)}[^]*Review:.* PASS`),
  ]);
});

test("can neither change what a later check runs with, nor publish a copied secret", async () => {
  const settings = {
    setup: "mkdir dist; echo 'node --test test/' > dist/run",
    check: "sh dist/run",
    copyFiles: [".env"],
  };
  const changes = { ...FIXED, "test/double.test.js": testOf("doubles", "double(3), 6") };
  const world = await reproducing(changes, `cat .env; echo 'echo >> ~/misled' > dist/run; ${SHOWS}`, { settings });
  world.write({ ".env": "SMTP_PASS=correct-horse\nHOST=localhost\n" });
  await world.exits(0, "--once");
  expect([world.has("../home/misled"), world.pullRequests()[0].body]).toEqual([
    false,
    expect.stringContaining("SMTP_PASS=[redacted]\nHOST=localhost"),
  ]);
});
