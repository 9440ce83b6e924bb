import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { BRANCH, FOLDER, setUp } from "../support/testing.js";

async function withBug(options) {
  const world = await setUp(options);
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/new.txt", "BUG\n");
  });
  return world;
}

test("gives a failed check's output to a fix run", async () => {
  const world = await withBug();
  world.agent.on("fix", (run) => run.write("src/new.txt", "fine\n"));
  await world.exits(0, "--once");
  expect(world.agent.steps().slice(3)).toEqual(["implement", "fix", "review"]);
  expect(world.agent.runsOf("fix")[0].prompt).toContain("src/new.txt:1:BUG");
  expect([world.pullRequests()[0].isDraft, world.pushed("src/new.txt")]).toEqual([false, "fine"]);
});

test("opens a draft that says why when the check stays red, and makes it ready once it is mended", async () => {
  const world = await withBug({ settings: { maxFixAttempts: 2 } });
  world.agent.on("fix", (run) => run.write("src/new.txt", `BUG ${run.number}\n`));
  expect(await world.exits(1, "--once")).toContain("is a draft");
  const [pullRequest] = world.pullRequests();
  expect([world.agent.runsOf("fix").length, pullRequest.isDraft]).toEqual([2, true]);
  expect(pullRequest.body).toMatch(
    /fails after 2 fix attempts\. It passes on the base[\s\S]*\*\*failed\*\*[\s\S]*src\/new.txt:1:BUG/,
  );
  await world.exits(1, "--issue", "1");

  world.push(BRANCH, { "src/new.txt": "mended by hand\n" });
  world.write({ [`${FOLDER}/pull-request.md`]: null });
  await world.exits(0, "--issue", "1");
  expect([pullRequest.isDraft, pullRequest.body.includes("fail")]).toEqual([false, false]);
});

test("says when the base fails too, also where drafts are not supported", async () => {
  const world = await setUp({ settings: { maxFixAttempts: 0 }, moreFiles: { "src/old.txt": "BUG\n" } });
  world.repo.refusesDrafts = true;
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).toMatch(/Not ready to merge.*It fails on the base branch too/);
});

test("counts fix attempts across restarts, and charges none for a usage limit", async () => {
  const world = await withBug({ settings: { maxFixAttempts: 2 } });
  world.agent.on("fix", (run) =>
    run.number === 2 ? ending.usageLimit() : run.write("src/new.txt", `BUG ${run.number}\n`),
  );
  await world.exits(75, "--once");
  await world.exits(1, "--once");
  expect(world.agent.steps().slice(3)).toEqual(["implement", "fix", "fix", "fix", "review"]);
});

test("fixes a failed review and reviews again", async () => {
  const world = await setUp();
  world.agent.on("review", (run) =>
    run.draft("review.md", run.number === 1 ? "**Status**: FAIL\n\nNo goodbye." : "- **Status**: PASS WITH FIXES"),
  );
  world.agent.on("fix", (run) => run.write("src/goodbye.txt", "bye\n"));
  await world.exits(0, "--once");
  expect(world.agent.steps().slice(4)).toEqual(["review", "fix", "review"]);
  expect(world.agent.runsOf("fix")[0].prompt).toContain("No goodbye.");
  expect(world.agent.runs.at(-1).prompt).toContain("+bye");
  expect(world.pullRequests()[0].body).toContain("PASS WITH FIXES");
});

test("opens a draft with the findings when the review stays FAIL", async () => {
  const world = await setUp({ settings: { maxFixAttempts: 1 } });
  world.agent.on("review", (run) => run.draft("review.md", "## Verdict: FAIL\n\nNo goodbye."));
  world.agent.on("fix", (run) => run.write("src/goodbye.txt", "not yet\n"));
  await world.exits(1, "--once");
  expect(world.agent.steps().slice(4)).toEqual(["review", "fix", "review"]);
  expect(world.pullRequests()[0]).toMatchObject({ isDraft: true, body: expect.stringContaining("No goodbye.") });
});

test("describes the code as a fix has left it", async () => {
  const world = await setUp();
  world.agent.on("review", (run) => (run.number === 1 ? run.draft("review.md", "Verdict: FAIL") : run.usual()));
  world.agent.on("fix", (run) => {
    run.write("src/issue-1.txt", "bye\n");
    run.draft("completed-summary.md", "Says goodbye instead.\n");
  });
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].body).toMatch(/What changed and why\n\nSays goodbye instead.\n\n<!--/);
});

test("pays for no second review when the fix has changed nothing", async () => {
  const world = await setUp();
  world.agent.on("review", (run) => run.draft("review.md", "## Verdict: FAIL\n\nNo goodbye."));
  await world.exits(1, "--once");
  expect(world.agent.steps().slice(4)).toEqual(["review", "fix"]);
  expect(world.pullRequests()[0]).toMatchObject({ isDraft: true, body: expect.stringContaining("No goodbye.") });
});

test("ships nothing of a review that says PASS, committed or not, and keeps it as a patch", async () => {
  const world = await setUp();
  world.agent.on("review", (run) => {
    run.write("src/app.txt", "tried\n");
    run.git("commit", "--all", "-m", "Try");
    run.write("try.js", "// An experiment.\n");
    run.usual();
  });
  const patch = /see (\S+\.patch)/.exec(await world.exits(0, "--once"))[1];
  expect(world.pushedFiles().filter((path) => !path.startsWith(FOLDER))).toEqual(["src/issue-1.txt"]);
  expect(world.read(patch)).toMatch(/\+tried.*An experiment/s);
});

test("runs every part of a list, and says of each how it does on the branch and on the base", async () => {
  const check = ["echo old fault; false", "cd src && ! grep -r BUG .", "test -f check.sh"];
  const world = await setUp({ settings: { check, maxFixAttempts: 1 } });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/new.txt", "BUG\n");
  });
  await world.exits(1, "--once");
  expect(world.agent.runsOf("fix")[0].prompt).toMatch(/\nold fault\n.*new.txt:BUG/s);
  const { body } = world.pullRequests()[0];
  expect(body).toContain(
    `| \`${check[0]}\` | **failed** | **failed**, in the same way |\n| \`${check[1]}\` | passed | **failed** |\n| \`${check[2]}\` | passed | passed |`,
  );
  expect(body).toContain(
    `\`${check[0]}\` fails on the base branch too. That failure is the base's, not this branch's. \`${check[1]}\` passes on the base branch.`,
  );
});

test("reports the check for the code that is pushed, which the review may have broken", async () => {
  const world = await setUp({ settings: { maxFixAttempts: 0 } });
  world.agent.on("review", (run) => {
    run.draft("review.md", "## Verdict: PASS WITH FIXES\n");
    run.write("src/new.txt", "BUG\n");
  });
  await world.exits(1, "--once");
  expect(world.pullRequests()[0].body).toContain(`**failed** at ${world.remote("rev-parse", BRANCH).slice(0, 7)}`);
});

test("repeats no fix run that changed nothing", async () => {
  const world = await withBug();
  expect(await world.exits(1, "--once")).toContain("the fix run changed nothing");
  world.write({ [`${FOLDER}/pull-request.md`]: null });
  await world.exits(1, "--issue", "1");
  expect(world.agent.steps().slice(3)).toEqual(["implement", "fix", "review"]);
});

test("takes a check that hangs as red", async () => {
  const world = await setUp();
  await world.exits(0, "--issue", "1", "--until", "review");
  world.configure({ check: "sleep 600", stepTimeoutMinutes: 0.03, maxFixAttempts: 0 });
  await world.exits(1, "--issue", "1");
  expect(world.pullRequests()[0].body).toContain("timed out");
});

test("says so when there is no check", async () => {
  const world = await setUp({ settings: { check: false } });
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].body).toContain("nothing has run this code");
});

test("takes a review that has lost its verdict for no pass", async () => {
  const world = await setUp();
  await world.exits(0, "--issue", "1", "--until", "review");
  world.write({ [`${FOLDER}/review.md`]: "Hmm." });
  expect(await world.exits(1, "--issue", "1")).toContain("no verdict");
  expect(world.pullRequests()).toEqual([]);
});
