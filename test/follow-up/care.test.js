import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { BRANCH, FAKE_SECRET, FOLDER, GREEN, said, setUp, withPullRequest } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const head = (world) => world.remote("rev-parse", BRANCH);
const RED = (log) => [{ name: "lint", conclusion: "FAILURE", log }];

test("gives all trusted, open feedback to one run, and answers each once", async () => {
  const world = await withPullRequest({ settings: { trustedUsers: ["friend"] } });
  const { pullRequest } = world;
  const mended = pullRequest.thread("maintainer", "Be politer.<!-- HIDDEN -->");
  mended.reply("stranger", "HIDDEN");
  const declined = pullRequest.thread("friend", "Rewrite it in Rust.");
  const others = [
    pullRequest.thread("stranger", "HIDDEN"),
    pullRequest.thread("friend", "HIDDEN", { isResolved: true }),
  ];
  others[0].reply("maintainer", "HIDDEN", "PENDING");
  pullRequest.review("friend", "CHANGES_REQUESTED", "It needs docs.");
  pullRequest.review("maintainer", "APPROVED", "Looks good, thanks!");
  world.agent.on("feedback", (run) => {
    run.usual();
    run.draft("feedback-answers.md", run.read("feedback-answers.md").replace("2: DONE\n\n", "2: NOT DONE\n\n@bob "));
  });
  await world.exits(0, "--once");
  await world.exits(0, "--once");

  expect(world.agent.steps()).toEqual(["feedback"]);
  expect(world.agent.runs[0].prompt).toMatch(/src\/issue-1.txt:1[\s\S]*Be politer[\s\S]*Rust[\s\S]*needs docs/);
  expect(world.agent.runs[0].prompt).not.toContain("HIDDEN");
  const commit = world.remote("log", "-1", "--format=%H", BRANCH, "--", "src");
  expect(said(mended, "reply")).toEqual([expect.stringContaining(`Answer 1.\n\nChanged in ${commit}.`)]);
  expect(said(declined, "reply")).toEqual([expect.stringContaining("@\u200Bbob Answer 2.\n\nNo code was changed")]);
  expect(said(pullRequest, "reply")).toEqual([expect.stringContaining("> It needs docs.\n\nAnswer 3.")]);
  expect(others.flatMap((thread) => said(thread, "reply"))).toEqual([]);
  expect(pullRequest.body).toContain(`passed at ${head(world).slice(0, 7)}`);
  expect([world.pushed("src/issue-1.txt"), world.has(world.worktree())]).toEqual(["hello, as asked", false]);

  declined.reply("friend", "Then at least say why.");
  world.agent.on("feedback", (run) => {
    run.usual();
    run.write("src/why.txt", "because\n");
  });
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect(world.agent.runs[1].prompt).toMatch(/You wrote:[\s\S]*at least say why/);
  expect([said(mended, "reply").length, said(declined, "reply").length]).toEqual([1, 2]);
  expect(world.pushed(`${FOLDER}/feedback.md`)).toMatch(/## Round 1[\s\S]*## Round 2/);
});

test("pushes nothing, and claims no change, when the agent only says that it made one", async () => {
  const world = await withPullRequest();
  const [before, thread] = [head(world), world.pullRequest.thread("maintainer", "Be politer.")];
  world.agent.on("feedback", (run) =>
    run.draft("feedback-answers.md", run.number === 1 ? "Done." : "## 1: DONE\n\nDid it."),
  );
  await world.exits(0, "--once");
  expect([head(world), said(thread, "reply")]).toEqual([before, [expect.stringContaining("No code was changed")]]);
  expect(world.agent.runs[1].prompt).toContain("has no answer");
});

test("checks and inspects a round before it pushes or replies", async () => {
  const world = await withPullRequest();
  const [before, thread] = [head(world), world.pullRequest.thread("maintainer", "Be politer.")];
  world.agent.on("feedback", (run) => {
    run.usual();
    run.write("src/issue-1.txt", "BUG\n");
    run.write("CODEOWNERS", "* @someone\n");
  });
  world.agent.on("fix", (run) => run.write("src/issue-1.txt", "mended\n"));
  await world.exits(1, "--once");
  expect([head(world), said(thread, "reply")]).toEqual([before, []]);
  expect(said(world.first, "paused")[0]).toContain("is a protected path");

  world.first.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.pushed("src/issue-1.txt")]).toEqual([["feedback", "fix"], "mended"]);
  expect(said(thread, "reply")).toHaveLength(1);
});

test("reads every page of threads and of their comments, where artifacts are not committed", async () => {
  const world = await withPullRequest({ settings: { commitArtifacts: false } });
  for (let i = 0; i < 105; i++) world.pullRequest.thread("maintainer", "Old.", { isResolved: true });
  const thread = world.pullRequest.thread("stranger", "Noise.");
  for (let i = 0; i < 105; i++) thread.reply("stranger", "Noise.");
  thread.reply("maintainer", "The last word.");
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.pushedFiles()]).toEqual([["feedback"], ["src/issue-1.txt"]]);
  expect(world.agent.runs[0].prompt).toContain("The last word.");
  expect(world.pullRequest.body).toContain("because people asked");
});

test("bounds the rounds for a bot that comments on every push", async () => {
  const world = await withPullRequest({ settings: { trustedUsers: ["critic[bot]"], maxFixAttempts: 1 } });
  for (const code of [0, 1, 0]) {
    world.pullRequest.thread("critic[bot]", "One more thing.");
    await world.exits(code, "--once");
  }
  expect([world.agent.runs.length, said(world.first, "paused")]).toEqual([1, [expect.stringContaining("bots still")]]);
});

test("gives red CI's names and the useful end of its logs to a fix run, once all of it has finished", async () => {
  const world = await withPullRequest();
  const lines = [...Array(50_000).fill("EARLY"), `\x1b[31mmissing comma ${FAKE_SECRET}`, "##[error]Exit 1", "LATE"];
  const checks = [
    ...Array.from({ length: 120 }, (_, i) => ({ name: `fine-${i}`, conclusion: "SUCCESS" })),
    { name: "retried", conclusion: "FAILURE" },
    { name: "retried", conclusion: "SUCCESS", startedAt: "2020-02-02T00:00:00Z" },
    { context: "deploy", state: "FAILURE", description: "Out of quota" },
    ...RED(lines.map((line) => `2026-01-01T00:00:00.1234567Z ${line}\r\n`).join("")),
    { name: "slow" },
  ];
  const red = head(world);
  world.repo.ci = (commit) => (commit === red ? checks : GREEN());
  world.agent.on("fix", (run) => run.write("src/issue-1.txt", "hello,\n"));
  await world.exits(0, "--once");
  expect(world.agent.runs).toEqual([]);

  checks.at(-1).conclusion = "SUCCESS";
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  const [{ prompt }, ...more] = world.agent.runs;
  for (const part of ["deploy, CI / lint\n", "Out of quota", "\nmissing comma [redacted]\n##[error]"]) {
    expect(prompt).toContain(part);
  }
  expect([prompt.includes("LATE"), prompt.length < 10_000, more]).toEqual([false, true, []]);
  expect([world.pushed("src/issue-1.txt"), world.pushed(`${FOLDER}/ci-fixes.md`)]).toEqual([
    "hello,",
    expect.any(String),
  ]);
});

test("holds the bound on CI fixes through flapping, restarts and fresh clones, then says so once", async () => {
  const world = await withPullRequest({ settings: { maxFixAttempts: 2 } });
  world.agent.on("fix", (run) => run.write("src/issue-1.txt", `try ${run.number}\n`));
  for (const [ci, code] of [
    [RED, 0],
    [GREEN, 0],
    [RED, 0],
    [RED, 1],
    [RED, 0],
  ]) {
    world.repo.ci = ci;
    world.root = world.cloneAgain();
    await world.exits(code, "--once");
  }
  expect(world.agent.steps()).toEqual(["fix", "fix"]);
  expect(said(world.first, "paused")).toEqual([expect.stringMatching(/CI is red after 2 fix attempts[\s\S]*lint/)]);

  await world.exits(0, "--issue", "1");
  expect([world.agent.runs.length, world.first.labelNames()]).toEqual([3, []]);
});

test("counts follow-up against the issue's budget, in a fresh clone too", async () => {
  const world = await withPullRequest({ settings: { budget: { perIssueUsd: 0.5 } } });
  world.pullRequest.thread("maintainer", "Be politer.");
  world.root = world.cloneAgain();
  expect(await world.exits(1, "--once")).toContain("the budget is spent");
  expect(world.agent.runs).toEqual([]);
});

test("makes its own draft ready once a person's push has mended the check and the review", async () => {
  const world = await setUp({ settings: { maxFixAttempts: 0 } });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/issue-1.txt", "BUG\n");
  });
  world.agent.on("review", (run) => (run.number === 1 ? run.draft("review.md", "Verdict: FAIL") : run.usual()));
  await world.exits(1, "--once");
  await world.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  expect([pullRequest.isDraft, world.agent.runs.length]).toEqual([true, 5]);

  world.push(BRANCH, { "src/issue-1.txt": "mended\n" });
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  expect([pullRequest.isDraft, pullRequest.body.includes("Not ready"), world.agent.runs.length]).toEqual([
    false,
    false,
    6,
  ]);
});

test("refreshes a pull request that is behind only where it must be current", async () => {
  const world = await withPullRequest();
  const [before, base] = [head(world), world.push("main", { "src/other.txt": "news\n" })];
  await world.exits(0, "--once");
  expect(head(world)).toBe(before);

  world.repo.requiresCurrent = true;
  await world.exits(0, "--once");
  expect([world.remote("merge-base", "main", BRANCH), world.agent.runs]).toEqual([base, []]);
});

test("pauses on a conflict that needs a person, rather than pay for it in every cycle", async () => {
  const world = await withPullRequest();
  world.push("main", { "src/issue-1.txt": "hi\n" });
  world.agent.on("refresh", (run) => run.draft("refresh-summary.md", "Status: NEEDS-ATTENTION"));
  await world.exits(1, "--once");
  await world.exits(0, "--once");
  expect([world.agent.runs.length, said(world.first, "paused").length]).toEqual([1, 1]);
});

test.each([
  ["its label is taken off", (world) => world.pullRequest.unlabel("auto-pr")],
  ["it is from a fork", (world) => Object.assign(world.pullRequest, { isCrossRepository: true })],
  ["the issue is closed", (world) => world.first.close()],
  ["the issue is reset", (world) => world.exits(0, "--reset", "1")],
  ["followUp is off", (world) => world.configure({ followUp: { reviews: false, checks: false, conflicts: false } })],
])("leaves a pull request alone when %s", async (_, change) => {
  const world = await withPullRequest();
  const before = head(world);
  world.repo.ci = RED;
  world.pullRequest.thread("maintainer", "Be politer.");
  world.push("main", { "src/issue-1.txt": "hi\n" });
  await change(world);
  await world.exits(0, "--once");
  expect([world.agent.runs, head(world)]).toEqual([[], before]);
});

test("pushes nothing when the label is taken off during a round", async () => {
  const world = await withPullRequest();
  const before = head(world);
  world.pullRequest.thread("maintainer", "Be politer.");
  world.agent.on("feedback", (run) => {
    world.pullRequest.unlabel("auto-pr");
    run.usual();
  });
  expect(await world.exits(0, "--once")).toContain("stopped before the push");
  expect(head(world)).toBe(before);
});

test("goes before new issues, also those that a long cycle has yet to start", async () => {
  const world = await withPullRequest();
  const [second, third] = [world.issue({ number: 2 }), world.issue({ number: 3 })];
  const thread = world.pullRequest.thread("maintainer", "Be politer.");
  world.agent.on("research", (run) => {
    if (run.issue === `issue-${third.number}`) return ending.silent();
    thread.reply("maintainer", "Politer still.");
    return run.usual();
  });
  world.start(["--interval", "0.01"]);
  await waitFor(() => world.agent.runsOf("research").length === 2);
  const starts = world.agent.runs.filter(({ step }) => step === "feedback" || step === "research");
  expect(starts.map((run) => run.issue)).toEqual(["issue-1", `issue-${second.number}`, "issue-1", "issue-3"]);
});

test("spends three requests on a cycle in which no pull request has changed, in a new process too", async () => {
  const world = await withPullRequest({}, (each) => each.issue());
  world.repo.ci = GREEN;
  await world.exits(0, "--once");
  world.push("main", { "src/other.txt": "news\n" });
  world.github.calls.length = 0;
  await world.exits(0, "--once");
  expect(world.github.calls.map((call) => call.name)).toEqual(["Labelled", "Watched", "Issues"]);
});

test("stops a refresh before its push when told to, and keeps an edit of the description", async () => {
  const world = await withPullRequest();
  const [before, base] = [head(world), world.push("main", { "src/issue-1.txt": "hi\n" })];
  world.agent.on("refresh", (run) => {
    world.pullRequest.comment("maintainer", "/auto-pr stop");
    run.write("src/issue-1.txt", "both\n");
    run.usual();
  });
  await world.exits(0, "--once");
  expect(head(world)).toBe(before);

  world.pullRequest.comment("maintainer", "/auto-pr continue");
  world.write({ ".git/hooks/pre-push": '#!/bin/sh\ntouch "$HOME/pushing"\n' });
  world.github.intercept = () => {
    if (world.has("../home/pushing") && !world.pullRequest.body.endsWith("Mine."))
      world.pullRequest.body += "\n\nMine.";
  };
  await world.exits(0, "--once");
  expect([world.remote("merge-base", "main", BRANCH), world.agent.runs.length]).toEqual([base, 1]);
  expect(world.pullRequest.body).toMatch(new RegExp(`passed at ${head(world).slice(0, 7)}[^]*Mine\\.$`));
});

test("bounds the refreshes that it pays for", async () => {
  const world = await withPullRequest({ settings: { check: false } });
  world.repo.requiresCurrent = true;
  world.write({ [`${FOLDER}/follow-up.md`]: "---\ntally: { pullRequest: 5001, refreshes: 9 }\n---\n" });
  for (const code of [0, 1]) {
    world.push("main", { "src/other.txt": `news ${code}\n` });
    await world.exits(code, "--once");
  }
  expect([world.agent.runs.length, said(world.first, "paused")]).toEqual([
    1,
    [expect.stringContaining("10 refreshes")],
  ]);
});

test("asks again when GitHub has yet to work out whether there is a conflict", async () => {
  const world = await withPullRequest();
  world.push("main", { "src/issue-1.txt": "hi\n" });
  world.agent.on("refresh", (run) => run.draft("refresh-summary.md", "Status: NEEDS-ATTENTION"));
  world.github.intercept = ({ name }) => void Object.assign(world.repo, { isUndecided: name === "Conversation" });
  await world.exits(0, "--once");
  Object.assign(world.repo, { isUndecided: false });
  world.github.intercept = undefined;
  await world.exits(1, "--once");
  expect(world.agent.steps()).toEqual(["refresh"]);
});
