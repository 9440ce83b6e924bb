import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { BRANCH, emptyWorld, FIVE_RUNS, FOLDER, setUp, withPullRequest } from "../support/testing.js";

test("takes a labelled issue to a pull request, and leaves the operator's checkout as it was", async () => {
  const world = await setUp({ throughBin: true });
  world.git("switch", "--quiet", "-c", "mine");
  world.write({ "src/app.txt": "staged\n", "notes.txt": "untracked\n" });
  world.git("add", "src/app.txt");
  const checkout = () => [
    world.git("status", "--porcelain", "--branch"),
    world.git("diff", "HEAD"),
    world.git("stash", "list"),
  ];
  const before = checkout();

  const output = await world.exits(0, "--", "--once");

  const [pullRequest] = world.pullRequests();
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
  expect(pullRequest).toMatchObject({
    title: "Add a greeting",
    isDraft: false,
    baseRefName: "main",
    headRefName: BRANCH,
  });
  const commit = world.remote("rev-parse", BRANCH);
  expect(pullRequest.body).toMatch(/^Closes #1\n/);
  for (const part of [
    "because people asked",
    `\`sh check.sh\` passed at ${commit.slice(0, 7)}`,
    "PASS",
    `${commit}/${FOLDER}/plan.md`,
    "$0.50",
  ]) {
    expect(pullRequest.body).toContain(part);
  }
  const artifacts = ["completed-summary", "initial-ramblings", "plan-implementation", "plan", "research", "review"];
  expect(world.pushedFiles()).toEqual([...artifacts.map((name) => `${FOLDER}/${name}.md`), "src/issue-1.txt"]);
  expect(world.remote("log", "--format=%s", BRANCH)).toContain("chore(auto-pr): add the notes for acme/app#1");
  expect([world.first.labelNames(), pullRequest.labelNames()]).toEqual([[], ["auto-pr"]]);
  expect(world.read(`${FOLDER}/pull-request.md`)).toContain(commit);
  expect(output).toContain(pullRequest.url);
  expect(checkout()).toEqual(before);
  expect(world.has(world.worktree())).toBe(false);
  expect(world.github.calls.length).toBeLessThanOrEqual(20);
});

test("does nothing twice", async () => {
  const world = await withPullRequest();
  const commit = world.remote("rev-parse", BRANCH);
  await world.exits(0, "--once");
  await world.exits(0, "--issue", "1");
  world.first.label("auto-pr");
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.pullRequests().length, world.first.labelNames()]).toEqual([[], 1, []]);
  expect(world.remote("rev-parse", BRANCH)).toBe(commit);
});

test("runs a step again when its file is deleted, with the later ones, and updates the same pull request", async () => {
  const world = await withPullRequest();
  world.pullRequest.body += "\n\nA note from a reviewer.";
  world.write({ [`${FOLDER}/plan.md`]: null, [`${FOLDER}/research.md`]: "My own research." });
  world.agent.on("implement", (run) => {
    run.usual();
    run.draft("completed-summary.md", "The second summary.");
  });
  await world.exits(0, "--issue", "1");

  expect(world.agent.steps()).toEqual(FIVE_RUNS.slice(1));
  expect(world.agent.runs[0].prompt).toContain("My own research.");
  expect(world.agent.runs[0].prompt).toContain("src/issue-1.txt");
  expect(world.pullRequests()).toHaveLength(1);
  expect(world.pullRequest.body).toMatch(/The second summary\.[\s\S]*A note from a reviewer\.$/);
  expect(world.pullRequest.body).not.toContain("because people asked");
});

test("restores the folder from the branch in another clone", async () => {
  const world = await withPullRequest();
  const reviewers = world.push(BRANCH, { "src/theirs.txt": "x\n" });
  world.root = world.cloneAgain("--depth=1");
  await world.exits(0, "--issue", "1");

  expect(world.agent.steps()).toEqual([]);
  expect(world.read(`${FOLDER}/plan.md`)).toContain("Add a file.");
  expect(world.remote("rev-parse", BRANCH)).toBe(reviewers);
  expect(world.read(`${FOLDER}/pull-request.md`)).toContain(world.pullRequest.url);
  expect(world.git("status", "--porcelain")).toBe("");
});

test("lets the operator pull after the merge, and starts a new round when the issue is labelled again", async () => {
  const world = await withPullRequest();
  world.merge(world.pullRequest);
  world.git("pull", "--quiet", "--ff-only");
  expect(world.git("status", "--porcelain")).toBe("");
  expect(await world.exits(0, "--issue", "1")).toContain("is merged");

  Object.assign(world.first, { state: "OPEN", stateReason: "REOPENED" });
  world.first.edit("maintainer", "Greet them twice.");
  world.first.label("auto-pr");
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/twice.txt", "hello hello\n");
  });
  await world.exits(0, "--issue", "1", "--until", "plan");
  await world.exits(0, "--issue", "1");

  expect(world.agent.steps()).toEqual(FIVE_RUNS);
  expect(world.agent.runs[0].prompt).toContain("Greet them twice.");
  expect(world.pullRequests().map(({ state }) => state)).toEqual(["MERGED", "OPEN"]);
  expect(world.pushedFiles().filter((path) => path.startsWith("src"))).toEqual(["src/twice.txt"]);
});

test("takes a pull request closed unmerged as a no, until the issue is labelled again", async () => {
  const world = await withPullRequest();
  world.pullRequest.close();
  world.write({ [`${FOLDER}/pull-request.md`]: null });
  expect(await world.exits(1, "--issue", "1")).toContain("closed without being merged");
  expect(world.pullRequests()).toHaveLength(1);

  world.first.label("auto-pr");
  await world.exits(0, "--once");
  expect(world.pullRequests().map(({ state }) => state)).toEqual(["CLOSED", "OPEN"]);
});

test("does not take a fork's pull request from a branch of the same name for its own", async () => {
  const world = await setUp();
  const forks = world.github.addPullRequest(world.repo, {
    headRefName: BRANCH,
    isCrossRepository: true,
    body: "theirs",
  });
  await world.exits(0, "--once");
  expect([world.pullRequests().length, forks.body]).toEqual([2, "theirs"]);
});

test("maps several issue repositories to directories of a monorepo", async () => {
  const repos = [
    { repo: "acme/app", path: "." },
    { repo: "acme/web", path: "web", check: "test -f web/index.html" },
  ];
  const world = await emptyWorld({ settings: { repos }, moreFiles: { "web/index.html": "" } });
  world.github.addRepo("acme/web");
  const issue = world.github.addIssue("acme/web", { number: 7 });
  expect(await world.exits(0, "-i", "7", "-r", "web", "-u", "plan")).toContain("--issue 7 --repo web");
  await world.exits(0, "--issue", "7", "--repo", "acme/web");

  const [pullRequest] = world.pullRequests();
  expect(pullRequest.headRefName).toBe("auto-pr/web/issue-7");
  expect(pullRequest.body).toMatch(/^Closes acme\/web#7\n[\s\S]*`test -f web\/index.html` passed/);
  expect(world.agent.runs[0].prompt).toContain("`web`");
  expect([issue.labelNames(), pullRequest.labelNames()]).toEqual([[], ["auto-pr"]]);
});

test("finds a default branch that is not main, with no origin/HEAD", async () => {
  const world = await setUp({ base: "trunk" });
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].baseRefName).toBe("trunk");
});

test.each([
  ["commitArtifacts is false", { settings: { commitArtifacts: false } }],
  ["the host ignores .auto-pr/", { moreFiles: { ".gitignore": ".auto-pr/\n" } }],
])("folds the plan and review into the body when %s", async (_, options) => {
  const world = await withPullRequest(options);
  expect(world.pushedFiles()).toEqual(["src/issue-1.txt"]);
  expect(world.pullRequest.body).toMatch(
    /<summary>Review<\/summary>[\s\S]*All there[\s\S]*<summary>Plan<\/summary>\s+Add a file/,
  );
});

test("cuts a long body cleanly, says so, and keeps the closing line", async () => {
  const long = `\`\`\`\n${"a line of a log <b> @x\n".repeat(9000)}`;
  const world = await withPullRequest(
    { settings: { commitArtifacts: false }, issue: { title: "@a ".repeat(85) } },
    ({ agent }) => {
      agent.on("plan", (run) => run.draft("plan.md", "<i>@a</i> ".repeat(9000)));
      agent.on("implement", (run) => {
        run.usual();
        run.draft("completed-summary.md", long);
      });
    },
  );
  expect(world.pullRequest.body).toMatch(/^Closes #1\n[\s\S]*\n```\n\n\*Cut here[\s\S]*## Verification/);
});

test("opens no pull request when no code changed, and passes on the agent's explanation", async () => {
  const world = await setUp();
  world.agent.on("implement", (run) => {
    run.tick();
    return ending.finished("It already greets people.");
  });
  await world.exits(1, "--once");
  expect(world.read(`${FOLDER}/paused.md`)).toContain("It already greets people.");
  expect([world.pullRequests(), world.branches()]).toEqual([[], ["main"]]);
});

test("--reset keeps a backup, and the next run starts from nothing and replaces the branch", async () => {
  const world = await withPullRequest();
  const old = world.remote("rev-parse", BRANCH);
  const output = await world.exits(0, "--reset", "1");

  expect(world.list(FOLDER)).toEqual([".gitignore"]);
  expect(world.read(`${/\.auto-pr\/\.backups\/\S+/.exec(output)[0]}plan.md`)).toContain("Add a file.");
  expect(world.git("rev-parse", /refs\/auto-pr\/backups\/\S+/.exec(output)[0])).toBe(old);
  expect(world.git("branch", "--list", BRANCH)).toBe("");

  world.agent.on("implement", (run) => {
    run.write("src/other.txt", "x\n");
    run.tick();
  });
  await world.exits(0, "--issue", "1");
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
  expect(world.pushedFiles().filter((path) => path.startsWith("src"))).toEqual(["src/other.txt"]);
  expect(world.pullRequests()).toHaveLength(1);
});

test("--reset keeps uncommitted work, and overwrites no commit that is pushed after it", async () => {
  const world = await withPullRequest();
  world.write({ [`${FOLDER}/plan.md`]: null });
  await world.exits(0, "--issue", "1", "--until", "plan");
  world.write({ [`${world.worktree()}/src/mine.txt`]: "by hand\n" });
  const backup = /\.auto-pr\/\.backups\/\S+/.exec(await world.exits(0, "--reset", "1"))[0];
  expect(world.read(`${backup}worktree/src/mine.txt`)).toBe("by hand\n");

  const theirs = world.push(BRANCH, { "src/theirs.txt": "x\n" });
  expect(await world.exits(1, "--issue", "1")).toContain("after it was reset");
  expect(world.remote("rev-parse", BRANCH)).toBe(theirs);
});

test("--dry-run says what it would do, and changes nothing", async () => {
  const world = await setUp();
  world.issue({ labelledBy: "stranger" });
  const refs = world.git("for-each-ref");
  expect(await world.exits(0, "--dry-run")).toMatch(
    /#1 \(Add a greeting\): would run fetch, research.*\n.*#2 would be left alone/,
  );
  expect(await world.exits(0, "--dry-run", "-i", "1", "-u", "plan")).toContain("would run fetch, research, plan on");
  for (const args of [["--reset", "1"], ["--refresh", "-i", "1"], ["--task", "Do it"], ["init"]]) {
    expect(await world.exits(0, ...args, "--dry-run")).toContain("would");
  }
  expect(world.git("status", "--porcelain", "--ignored")).toBe("");
  expect([world.has(".auto-pr"), world.git("for-each-ref"), world.agent.runs]).toEqual([false, refs, []]);
  expect(world.github.calls.filter((call) => call.isWrite)).toEqual([]);
});

test("passes a step's model, effort and turn limit to the agent, and --model beats them all", async () => {
  const settings = { model: "general", steps: { plan: { model: "strong", maxTurns: 7 } } };
  const template = "---\neffort: high\n---\nPlan {{ISSUE_DIR}}/plan.md";
  const world = await setUp({ settings, moreFiles: { "prompt-templates/prompt-plan.md": template } });
  await world.exits(0, "-i", "1", "-u", "plan");
  world.write({ [`${FOLDER}/plan.md`]: null });
  await world.exits(0, "-i", "1", "-u", "plan", "--model", "chosen");
  const [research, plan, again] = world.agent.runs.map((run) => run.args.join(" "));
  expect(research).toMatch(/--model general$/);
  expect(plan).toMatch(/--model strong --effort high --max-turns 7$/);
  expect(again).toContain("--model chosen");
});
