// The title, the description and the commits, in the repository's own form.
import { expect, test } from "vitest";
import { BRANCH, FIVE_RUNS, FOLDER, said, setUp, withPullRequest } from "../support/testing.js";

const TEMPLATE = `<!-- Thanks for contributing! -->
## Description

Fixes # (issue)

## Rollback plan

<!-- How do we undo it? -->

## Checklist

- [ ] Tests pass locally
- [ ] I have added tests
- [ ] I have read the contributing guide
- [ ] Bug fix
`;

function summarising(world, text, step = "implement") {
  world.agent.on(step, (run) => {
    run.usual();
    run.draft("completed-summary.md", text);
  });
}

const subjects = (world, branch = BRANCH) =>
  world.remote("log", "--reverse", "--format=%s", `main..${branch}`).split("\n");

test("the agent's title and filled template are published, with only the ticks that hold", async () => {
  const world = await setUp({
    moreFiles: { ".github/Pull_Request_Template.md": TEMPLATE, "commitlint.config.js": "" },
  });
  const ticked = TEMPLATE.split("## Checklist")[1].replaceAll("[ ]", "[x]");
  summarising(
    world,
    `Title: Greet people on start\n\n## Description\n\nGreets, as in #7. It fixes #8, @sam.\n\n## Rollback plan\n\nRevert it.\n\n## Checklist${ticked}\n## Close look\n\nThe wording.\n`,
  );
  await world.exits(0, "--once");
  const [{ title, body }] = world.pullRequests();
  expect(world.agent.steps()).toEqual(FIVE_RUNS);
  expect(world.agent.runsOf("implement")[0].prompt).toContain("## Rollback plan");
  expect(title).toBe("feat: greet people on start");
  expect(body).toMatch(
    /^Closes #1\n[\s\S]*passed[\s\S]*close look:\*\* The wording[\s\S]*^## Description\n\nGreets, as in #7\./m,
  );
  expect(body).toContain("## Rollback plan\n\nRevert it.");
  expect(body).not.toMatch(/#8|@sam|Title:|Thanks for/);
  expect(body.match(/(?<=^- \[x\] ).*/gm)).toEqual(["Tests pass locally", "Bug fix"]);
  expect(subjects(world)).toEqual(["feat: greet people on start", "chore(auto-pr): add the notes for acme/app#1"]);
});

test("the description follows the code, and a person's title, ticks and words stay", async () => {
  const world = await withPullRequest({ moreFiles: { "docs/pull_request_template.md": TEMPLATE } });
  const { pullRequest } = world;
  expect(pullRequest.body).toContain(
    "## Description\n\nAdds the greeting, because people asked.\n\n## Rollback plan\n\n*Not filled in.*",
  );
  const round = async (summary) => {
    world.agent.on("feedback", (run) => {
      run.usual();
      run.write("src/round.txt", `${run.number}\n`);
      if (summary) run.draft("completed-summary.md", summary);
    });
    pullRequest.thread("maintainer", "Change it.");
    await world.exits(0, "--once");
  };
  pullRequest.body = pullRequest.body
    .replace("[ ] I have read", "[x] I have read")
    .replace("## Verification", "My note.\n\n## Verification")
    .replaceAll("\n", "\r\n");
  await round();
  expect(pullRequest.body).toContain("**Changed since this was written:** `src/issue-1.txt`, `src/round.txt`");
  await round("Title: Greet politely\n\nIt is polite now.\n");
  expect([pullRequest.title, pullRequest.body]).toEqual([
    "Greet politely",
    expect.stringMatching(/polite now[\s\S]*\[x\] I have read[\s\S]*My note/),
  ]);
  expect(pullRequest.body).not.toMatch(/Changed since|people asked/);

  Object.assign(pullRequest, { title: "Mine", body: pullRequest.body.replace("*Not filled in.*", "Ask me.") });
  await round("Title: Greet warmly\n\nIt is warm now.\n");
  await round();
  expect([pullRequest.title, pullRequest.body]).toEqual([
    "Mine",
    expect.stringMatching(/Ask me\.[\s\S]*<details>[\s\S]*warm now/),
  ]);
  expect(subjects(world).filter((subject) => subject.startsWith("chore"))).toHaveLength(1);
});

test("a check on the title is mended with no push", async () => {
  const world = await withPullRequest();
  const { pullRequest } = world;
  const head = pullRequest.head();
  world.repo.ci = () => [
    {
      name: "title",
      conclusion: /^APP-1 /.test(pullRequest.title) ? "SUCCESS" : "FAILURE",
      log: "Start with a ticket.",
    },
  ];
  world.agent.on("fix", (run) =>
    run.draft("completed-summary.md", `Title: APP-1 Greet\n\n${run.read("completed-summary.md").split("---").at(-1)}`),
  );
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  expect([pullRequest.title, pullRequest.head(), world.agent.steps()]).toEqual(["APP-1 Greet", head, ["fix"]]);
  expect(world.has(`${FOLDER}/paused.md`)).toBe(false);
});

test("work that leaves a part out does not close its issue", async () => {
  const world = await withPullRequest({ settings: { merge: { when: "green" } } }, (each) =>
    summarising(each, "Greets.\n\n## Left out\n\nThe farewell.\n"),
  );
  expect(world.pullRequest.body).toMatch(/^Part of #1\n[\s\S]*\*\*Left out:\*\* The farewell/);
  world.pullRequest.body = `Deploy it late.\n\n${world.pullRequest.body}`;
  world.repo.ci = () => [{ name: "test", conclusion: "SUCCESS" }];
  await world.exits(0, "--once");
  expect([world.pullRequest.state, world.first.state]).toEqual(["MERGED", "OPEN"]);
  expect(world.remote("log", "-1", "--format=%b", "main")).toContain("Part of acme/app#1");
});

test.each([
  ["format.signOff", (world) => world.git("config", "format.signOff", "true")],
  ["the repository's rules", (world) => world.push("main", { "CONTRIBUTING.md": "Add a Signed-off-by line.\n" })],
])("every commit is signed off where %s asks, and the folder is restored from them", async (_, ask) => {
  const world = await withPullRequest({}, (each) => {
    ask(each);
    each.agent.on("implement", (run) => {
      run.write("src/own.txt", "own\n");
      run.git("add", "--all");
      run.git("commit", "-m", "Add my own");
      run.usual();
    });
  });
  const signed = world
    .remote("log", "--format=%(trailers:key=Signed-off-by,separator=;)", `main..${BRANCH}`)
    .split("\n");
  expect(signed).toEqual(Array(3).fill("Signed-off-by: Operator <operator@example.com>"));
  expect(world.remote("diff", "--name-only", "main", `${BRANCH}^`)).toBe("src/issue-1.txt\nsrc/own.txt");
  world.write({ [FOLDER]: null });
  await world.exits(0, "--issue", "1");
  expect([world.has(`${FOLDER}/plan.md`), world.agent.runs]).toEqual([true, []]);
});

test("a file that a planning run stages among the artifacts is not committed", async () => {
  const world = await setUp();
  world.agent.on("research", (run) => {
    run.usual();
    run.draft("picture.png", "private");
    run.git("add", "--force", `${FOLDER}/picture.png`);
  });
  await world.exits(0, "--once");
  expect(world.pushedFiles()).not.toContain(`${FOLDER}/picture.png`);
});

test("with `shared` the commits are gathered too, unless a person has pushed among them", async () => {
  const world = await setUp({ settings: { shared: true } });
  world.issue();
  let theirs;
  world.agent.on("review", (run) => {
    if (run.issue === "issue-2") theirs = world.push("auto-pr/app/issue-2", { "src/theirs.txt": "theirs\n" });
    run.usual();
  });
  await world.exits(0, "--once");
  expect(subjects(world)).toHaveLength(2);
  expect(world.remote("rev-list", "auto-pr/app/issue-2")).toContain(theirs);
});

test("files that git shows as changed in a fresh checkout stay out, and do not stop a refresh", async () => {
  const world = await setUp({ moreFiles: { "run.bat": "a\r\nb\r\n", "src/edited.bat": "a\r\n" } });
  const other = world.cloneAgain();
  world.push("main", { "more.bat": "c\r\n" });
  world.gitIn(other, "pull", "--quiet");
  world.write({ [`${other}/.gitattributes`]: "*.bat text eol=lf\n" });
  for (const args of [
    ["add", ".gitattributes"],
    ["commit", "-qm", "Attributes"],
    ["push", "-q"],
  ])
    world.gitIn(other, ...args);
  world.agent.on("implement", (run) => {
    run.write("run.bat", "a\r\nb\r\n");
    run.write("src/edited.bat", "b\r\n");
    run.git("commit", "--all", "-m", "Edit");
    run.write("more.bat", "c\r\n");
    run.usual();
  });
  expect(await world.exits(0, "--once")).not.toContain("warning");
  const code = () => world.pushedFiles().filter((path) => !path.startsWith(".auto-pr/"));
  expect(code()).toEqual(["src/edited.bat", "src/issue-1.txt"]);
  expect(world.pullRequests()[0].body).not.toContain("changed tracked files");
  world.write({ [`${other}/src/new.txt`]: "new\n" });
  for (const args of [
    ["add", "src/new.txt"],
    ["commit", "-qm", "More"],
    ["push", "-q"],
  ])
    world.gitIn(other, ...args);
  await world.exits(0, "--refresh");
  expect(world.remote("merge-base", "main", BRANCH)).toBe(world.remote("rev-parse", "main"));
  expect(code()).toEqual(["src/edited.bat", "src/issue-1.txt"]);
});

test("reviewers are asked when it is ready and after their feedback, and those who cannot be are named once", async () => {
  const reviewers = ["labeller", "@ada", "acme/core", "acme/gone", "stranger", "maintainer"];
  const world = await setUp({ settings: { reviewers, maxFixAttempts: 0 }, issue: { labelledBy: "lee" } });
  Object.assign(world.repo.permissions, { ada: "WRITE", lee: "WRITE" });
  world.repo.teams = ["acme/core"];
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/app.txt", "BUG\n");
  });
  await world.exits(1, "--once");
  const [pullRequest] = world.pullRequests();
  expect(pullRequest.asked).toEqual([]);
  world.push(BRANCH, { "src/app.txt": "mended\n" });
  await world.exits(0, "--once");
  expect([pullRequest.isDraft, pullRequest.asked.splice(0)]).toEqual([false, ["lee", "ada", "acme/core"]]);
  pullRequest.thread("ada", "Be politer.");
  await world.exits(0, "--once");
  expect(pullRequest.asked).toEqual(["ada"]);
  expect(said(pullRequest, "ack")).toEqual([
    expect.stringMatching(/`acme\/gone` could not[\s\S]*`stranger` could not/),
  ]);
});
