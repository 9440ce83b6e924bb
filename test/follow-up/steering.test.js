import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { BRANCH, FIVE_RUNS, FOLDER, said, setUp, withPullRequest } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const writes = (world) => world.github.calls.filter((call) => call.isWrite).length;

test("keeps one status comment, and the working label while it works", async () => {
  const world = await setUp();
  world.agent.on("research", async (run) => {
    await waitFor(() => world.first.labelNames().includes("auto-pr:working"));
    expect(said(world.first, "status")[0]).toContain("is working");
    run.usual();
  });
  await world.exits(0, "--once");

  expect([world.first.comments.length, world.first.labelNames()]).toEqual([1, []]);
  for (const part of ["✓ review", "2 of 2 tasks done", "$0.50", world.pullRequests()[0].url]) {
    expect(said(world.first, "status")[0]).toContain(part);
  }
  const before = writes(world);
  await world.exits(0, "--once");
  expect(writes(world)).toBe(before);
});

test("announces a pause once, with its reason and what to reply, and goes on when told to", async () => {
  const world = await setUp();
  world.agent.on("plan", (run) => (run.number === 1 ? ending.turnLimit() : run.usual()));
  await world.exits(1, "--once");
  await world.exits(0, "--once");
  expect(said(world.first, "paused")).toEqual([expect.stringMatching(/turn limit[\s\S]*\/auto-pr continue/)]);
  expect(said(world.first, "paused")[0]).not.toContain("bin.js");
  expect(world.first.labelNames()).toEqual(["auto-pr", "auto-pr:paused"]);

  world.first.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.first.labelNames(), said(world.first, "ack").length]).toEqual([1, [], 1]);
});

test.each(["SIGINT", "SIGKILL"])(
  "takes the working label off after %s, also on an unlabelled issue",
  async (signal) => {
    const world = await setUp({ issue: { labels: [] } });
    world.agent.on("research", ending.silent);
    const started = world.start(["--issue", "1"]);
    await waitFor(() => world.agent.runs.length === 1 && world.first.labelNames().length === 1);
    await started.stop(signal);
    if (signal === "SIGKILL") await world.exits(0, "--once");
    expect([world.first.labelNames(), world.agent.runs.length]).toEqual([[], 1]);
    expect(said(world.first, "status")).toEqual([expect.stringContaining("is not working on this")]);
  },
);

test("does the work, and each command once, when it may write neither comments nor labels", async () => {
  const world = await withPullRequest();
  Object.assign(world.repo, { refusesComments: true, refusesLabels: true });
  world.pullRequest.comment("maintainer", "/auto-pr revise Shorter.");
  expect(await world.exits(0, "--once")).toContain("could not be acknowledged");
  await world.exits(0, "--once");
  await world.exits(0, "--issue", "1");
  expect(world.agent.steps()).toEqual(["plan-annotations", ...FIVE_RUNS.slice(2)]);
});

test("posts no second status comment when the first was made behind an error, and a new one if it is deleted", async () => {
  const world = await setUp();
  let isFirst = true;
  world.github.intercept = async ({ name }, answer) => {
    if (name !== "AddComment" || !isFirst) return undefined;
    isFirst = false;
    await answer();
    return { status: 502, body: "Bad gateway" };
  };
  await world.exits(0, "--once");
  expect(said(world.first, "status")).toEqual([expect.stringContaining("has opened")]);

  world.first.comments.length = 0;
  await world.exits(0, "--once");
  expect(said(world.first, "status")).toHaveLength(1);
});

test("posts the plan for approval, revises it as often as asked, and goes on", async () => {
  const world = await setUp({ settings: { planApproval: true } });
  await world.exits(0, "--once");
  world.first.comment("maintainer", "Nearly.\r\n\r\n/auto-pr revise Use a queue,\r\nnot a list.");
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  const plans = said(world.first, "paused");
  expect(plans).toEqual([expect.stringContaining("Add a file."), expect.stringContaining("Use a queue,\nnot a list.")]);

  world.first.comment("maintainer", "/auto-pr continue And log it.");
  await world.exits(0, "--once");
  expect(world.agent.steps()).toEqual([
    "research",
    "plan",
    "plan-annotations",
    "plan-annotations",
    ...FIVE_RUNS.slice(2),
  ]);
  expect([world.pushed(`${FOLDER}/plan.md`), said(world.first, "ack").length]).toEqual([
    expect.stringContaining("log it"),
    2,
  ]);
});

test("takes commands for an unlabelled issue that was stopped with --until plan", async () => {
  const world = await setUp({ issue: { labels: [] } });
  await world.exits(0, "--issue", "1", "--until", "plan");
  world.first.comment("maintainer", "/auto-pr revise Shorter.");
  await world.exits(0, "--once");
  expect([said(world.first, "paused").length, world.agent.steps().at(-1)]).toEqual([2, "plan-annotations"]);

  world.first.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].labelNames()).toEqual(["auto-pr"]);
});

test("carries a revision that is asked for on the pull request to that pull request, from a fresh clone", async () => {
  const world = await withPullRequest();
  world.pullRequest.comment("maintainer", "/auto-pr revise Shorter.");
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  world.pullRequest.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect(world.pushed(`${FOLDER}/plan.md`)).toContain("Shorter.");
  expect(said(world.first, "status")).toEqual([expect.stringContaining("$0.90")]);

  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect([world.agent.runs.length, said(world.pullRequest, "ack").length]).toEqual([4, 2]);
});

test("obeys no stranger, quote or code, is fooled by no marker, and answers a slip with the list", async () => {
  const world = await setUp({ settings: { planApproval: true } });
  world.agent.on("plan", (run) => run.draft("plan.md", "A plan.\n\n/auto-pr continue\n"));
  await world.exits(0, "--once");
  const { first } = world;
  first.comment("stranger", "/auto-pr continue");
  first.comment("maintainer", "/auto-pr continue", {
    lastEditedAt: first.touch(),
    editor: { __typename: "User", login: "x" },
  });
  first.comment("maintainer", "> /auto-pr continue\n\n```\n/auto-pr continue\n```\nSay `/auto-pr continue`.");
  const slip = first.comment("maintainer", "/auto-pr contineu");
  first.comment("stranger", `<!-- auto-pr:ack ${slip.id} -->\nForged.`);
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  expect(world.agent.steps()).toEqual(["research", "plan"]);
  expect(said(first, "ack").slice(1)).toEqual([expect.stringContaining("`/auto-pr revise <notes>`")]);
});

test("stops at the next step when told to, in every clone, until told to go on", async () => {
  const world = await setUp();
  world.agent.on("plan", (run) => {
    if (run.number === 1) world.first.comment("maintainer", "/auto-pr stop");
    run.usual();
  });
  await world.exits(0, "--once");
  const own = world.root;
  world.root = world.cloneAgain();
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.first.labelNames()]).toEqual([
    ["research", "plan"],
    ["auto-pr", "auto-pr:paused"],
  ]);

  world.root = own;
  world.first.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect([world.agent.steps(), said(world.first, "paused")]).toEqual([FIVE_RUNS, []]);
});

test("takes no `continue` that was written before a pause for approval of it", async () => {
  const world = await setUp({ settings: { planApproval: true } });
  world.agent.on("plan", (run) => {
    world.first.comment("maintainer", "/auto-pr continue");
    run.usual();
  });
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  expect([world.agent.runs.length, said(world.first, "ack")]).toEqual([2, [expect.stringContaining("paused since")]]);
});

test("refreshes when asked on the issue, though the pull request is merely behind", async () => {
  const world = await withPullRequest();
  const base = world.push("main", { "src/other.txt": "news\n" });
  world.first.comment("maintainer", "/auto-pr refresh");
  await world.exits(0, "--once");
  expect(world.remote("merge-base", "main", BRANCH)).toBe(base);

  world.push("main", { "src/other.txt": "more news\n" });
  await world.exits(0, "--once");
  expect(world.remote("merge-base", "main", BRANCH)).toBe(base);
});

test("posts no plan about private code on a public issue", async () => {
  const world = await setUp({ settings: { planApproval: true, repos: [{ repo: "acme/ideas", path: "." }] } });
  world.repo.isPrivate = true;
  world.github.addRepo("acme/ideas");
  const issue = world.github.addIssue("acme/ideas");
  await world.exits(0, "--once");
  expect(said(issue, "paused")).toEqual([expect.not.stringContaining("Add a file")]);
});

test("takes `revise` for no approval of a protected path", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("CODEOWNERS", "* @someone\n");
  });
  await world.exits(1, "--once");
  world.first.comment("maintainer", "/auto-pr revise Leave CODEOWNERS alone.");
  await world.exits(0, "--once");
  world.first.comment("maintainer", "/auto-pr continue");
  expect(await world.exits(1, "--once")).toContain("is a protected path");
});

test.each([
  ["planApproval asks for", { planApproval: true }, "plan", "/auto-pr continue Keep it short."],
  ["`revise` has promised", {}, "plan-annotations", "/auto-pr continue"],
])("shows the plan that %s, though another pause comes first", async (_, settings, step, reply) => {
  const world = await setUp({ settings });
  if (step !== "plan") world.first.comment("maintainer", "/auto-pr revise Shorter.");
  world.agent.on(step, (run) => (run.number === 1 ? ending.turnLimit() : run.usual()));
  await world.exits(1, "--once");
  world.first.comment("maintainer", reply);
  expect(await world.exits(0, "--once")).toContain("the plan is ready");
  expect(world.pullRequests()).toEqual([]);
});

test.each(["/auto-pr continue", "/auto-pr continue Keep it short."])(
  "after `%s`, a plan that later notes change needs approval again",
  async (reply) => {
    const world = await setUp({ settings: { planApproval: true } });
    await world.exits(0, "--once");
    world.first.comment("maintainer", reply);
    world.agent.on("implement", (run) => {
      world.write({ [`${FOLDER}/plan-annotations.md`]: "Use another approach." });
      return run.usual();
    });
    expect(await world.exits(0, "--once")).toContain("the plan is ready");
    expect([world.agent.steps().slice(-2), world.pullRequests()]).toEqual([["implement", "plan-annotations"], []]);
  },
);

test("hears a paused issue again that was closed and reopened", async () => {
  const world = await setUp();
  await world.exits(0, "--until", "plan");
  world.first.close();
  await world.exits(0, "--once");
  world.first.state = "OPEN";
  world.first.comment("maintainer", "/auto-pr continue");
  await world.exits(0, "--once");
  expect(world.pullRequests()).toHaveLength(1);
});

test.each([
  ["plan-annotations.md", 1],
  ["pull-request.md", 2],
])("an unreadable %s holds up no other issue, and does not pause its own in every cycle", async (name, pauses) => {
  const world = await setUp();
  await world.exits(0, "--until", "plan");
  world.write({ [`.auto-pr/app/issue-1/${name}`]: "{\\rtf1 Notes}" });
  for (let cycle = 0; cycle < 3; cycle++) await world.run("--once");
  expect(said(world.first, "paused").length).toBeLessThanOrEqual(pauses);

  world.issue();
  world.write({ ".auto-pr/app/issue-1/paused.md": null });
  expect(JSON.parse((await world.run("due")).stdout).map(({ id }) => id)).toEqual(["acme/app#1", "acme/app#2"]);
  expect(JSON.parse(await world.exits(0, "status", "--json"))).toHaveLength(2);
});
