import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { TOKEN } from "../support/github/server.js";
import { BRANCH, emptyWorld, FAKE_SECRET, FOLDER, setUp } from "../support/testing.js";

const FETCH = ["--until", "fetch"];
const fetched = (world) => world.list(".auto-pr/app").map((name) => Number(name.replace("issue-", "")));

test("takes an issue only if a trusted person labelled it, and nobody else edited it since", async () => {
  const world = await emptyWorld({ settings: { trustedUsers: ["Friend", "helper[bot]"] } });
  Object.assign(world.repo.permissions, { triager: "TRIAGE", admin: "ADMIN" });
  const relabel = (issue, by) => {
    issue.unlabel("auto-pr");
    issue.label("auto-pr", by);
    return issue;
  };
  const edited = (by, more) => {
    const issue = world.issue({ author: "stranger" });
    issue.edit(by, "Something else.");
    more?.(issue);
    return issue;
  };
  const taken = [
    world.issue({ labelledBy: "admin" }),
    world.issue({ labelledBy: "friend" }),
    world.issue({ labelledBy: "helper[bot]" }),
    edited("admin"),
    relabel(edited("stranger"), "admin"),
  ];
  const renamed = world.issue();
  renamed.rename("stranger", "Another title");
  const refused = [
    renamed,
    world.issue({ labelledBy: "stranger" }),
    world.issue({ labelledBy: "triager" }),
    world.issue({ labelledBy: "admin[bot]" }),
    world.issue({ labelledBy: null }),
    relabel(world.issue(), "triager"),
    edited("stranger"),
    edited("stranger", (issue) => issue.edit("admin", "Something else, tidied.")),
  ];

  const output = await world.exits(0, ...FETCH);
  expect(fetched(world)).toEqual(taken.map((issue) => issue.number));
  for (const { number } of refused) expect(output).toMatch(new RegExp(`#${number} skipped: .*\n.*--issue ${number}\n`));
  expect(await world.exits(0, ...FETCH)).not.toContain("skipped");

  await world.exits(0, "--issue", String(renamed.number), ...FETCH);
  expect(fetched(world)).toContain(renamed.number);
});

test("trusts nobody when the token may not read permissions, and says so", async () => {
  const world = await setUp();
  world.repo.hidesPermissions = true;
  expect(await world.exits(0, "--once")).toContain("whose access the token may not read");
  expect(world.agent.runs).toEqual([]);
});

test("passes on trusted people's comments, the author's from before the label, and no hidden text", async () => {
  const body = "Seen<!-- HIDDEN -->\u200B text\u{E0048}\n\n```jsx\n<!-- in code --><A b={{ c }} />\n```";
  const world = await setUp({ issue: { author: "stranger", labels: [], body } });
  const { first } = world;
  first.comment("stranger", "Early, by the author.");
  const reworded = first.comment("stranger", "HIDDEN: edited after the label");
  for (let i = 0; i < 120; i++) first.comment(`passer-by-${i}`, "HIDDEN: untrusted");
  first.label("auto-pr");
  Object.assign(reworded, { lastEditedAt: first.touch(), editor: reworded.author });
  first.comment("stranger", "HIDDEN: late");
  first.comment("maintainer", "HIDDEN: minimised", { isMinimized: true });
  first.comment("maintainer", "Late, by a maintainer.<!-- HIDDEN -->");

  await world.exits(0, "--until", "research");
  const { prompt } = world.agent.runs[0];
  for (const part of ["Seen text\n", "<!-- in code --><A b={{ c }} />", "Early, by the", "Late, by a maintainer."]) {
    expect(prompt).toContain(part);
  }
  expect(prompt).not.toContain("HIDDEN");
});

test("gives no token to the agent, the check, setup or a hook, and lets none into a log", async () => {
  const settings = { setup: 'env > "$HOME/setup"', check: 'env > "$HOME/check"' };
  const world = await setUp({ settings });
  world.write({ ".git/hooks/pre-commit": '#!/bin/sh\nenv > "$HOME/hook"' });
  Object.assign(world.env, {
    GITHUB_TOKEN: FAKE_SECRET,
    COPY: `Bearer ${TOKEN}`,
    CODEX_API_KEY: "a-key-of-no-known-shape",
  });
  world.agent.on("plan", (run) => {
    run.draft("plan.md", `Use ${TOKEN}, or a-key-of-no-known-shape.`);
    return ending.finished(`I found ${TOKEN} and ${FAKE_SECRET}.`);
  });
  const output = await world.exits(0, "--once");

  const seen = [
    output,
    JSON.stringify(world.agent.runs.map((run) => run.env)),
    ...["setup", "check", "hook"].map((name) => world.read(`../home/${name}`)),
    ...world.list(`${FOLDER}/logs`).map((name) => world.read(`${FOLDER}/logs/${name}`)),
    world.remote("log", "-p", BRANCH),
  ].join("\n");
  expect(seen).toContain("I found [redacted]");
  expect(world.pushed(`${FOLDER}/plan.md`)).toContain("Use [redacted], or [redacted].");
  for (const secret of [TOKEN, FAKE_SECRET]) expect(seen).not.toContain(secret);
});

test("lets the agent push nothing", async () => {
  const world = await setUp();
  world.agent.on("research", (run) => {
    const guard = Array.from({ length: Number(run.env.GIT_CONFIG_COUNT) }, (_, i) => [
      "-c",
      `${run.env[`GIT_CONFIG_KEY_${i}`]}=${run.env[`GIT_CONFIG_VALUE_${i}`]}`,
    ]);
    expect(() => run.git(...guard.flat(), "push", "origin", "HEAD:refs/heads/rogue")).toThrow("only-auto-pr-pushes");
    run.usual();
  });
  await world.exits(0, "--until", "research");
  expect(world.branches()).toEqual(["main"]);
});

function implementing(world, action) {
  world.agent.on("implement", (run) => {
    run.usual();
    action(run);
  });
}

test("pauses before pushing a protected path; resuming approves that content and no other", async () => {
  const world = await setUp();
  implementing(world, (run) => run.write(".github/workflows/ci.yml", `version: ${run.number}\n`));
  expect(await world.exits(1, "--once")).toContain("`.github/workflows/ci.yml` is a protected path");
  await world.exits(0, "--once");
  expect(world.branches()).toEqual(["main"]);

  await world.exits(0, "--issue", "1");
  world.write({ [`${FOLDER}/plan-annotations.md`]: "Again." });
  await world.exits(1, "--issue", "1");
  expect(world.pushed(".github/workflows/ci.yml")).toBe("version: 1");
});

test.each([
  ["a secret", (run) => run.write("src/key.txt", FAKE_SECRET), "`src/key.txt` holds a GitHub token"],
  [
    "a secret that a later commit removes",
    (run) => {
      run.write("src/key.txt", FAKE_SECRET);
      run.git("add", "src/key.txt");
      run.git("commit", "-m", "Add a key");
      run.write("src/key.txt", "none");
    },
    "holds a GitHub token",
  ],
  ["a huge file", (run) => run.write("dump.bin", Buffer.alloc(6 * 2 ** 20)), "`dump.bin` is 6 MiB"],
  ["a conflict marker", (run) => run.write("src/a.txt", `${"<".repeat(7)} HEAD\n`), "has a conflict marker"],
])("pushes %s only once a person has ticked it", async (_, action, reason) => {
  const world = await setUp();
  implementing(world, action);
  expect(await world.exits(1, "--once")).toContain(reason);
  await world.exits(1, "--issue", "1");
  expect(world.branches()).toEqual(["main"]);

  const inspection = `${FOLDER}/inspection.md`;
  world.write({ [inspection]: world.read(inspection).replace("[ ]", "[x]") });
  await world.exits(0, "--issue", "1");
  expect(world.pullRequests()).toHaveLength(1);
});

test("goes on once a secret has been taken out in the way that the message gives", async () => {
  const world = await setUp();
  implementing(world, (run) => run.write("src/key.txt", FAKE_SECRET));
  const [command] = /git reset --soft .*/.exec(await world.exits(1, "--once"));
  world.write({ [`${world.worktree()}/src/key.txt`]: "none\n" });
  await world.start(["-c", command], { command: ["sh"], cwd: world.worktree() }).ended;

  await world.exits(0, "--issue", "1");
  expect(world.remote("log", "-p", BRANCH)).not.toContain(FAKE_SECRET);
  expect([world.pushed("src/key.txt"), world.pushed(`${FOLDER}/plan.md`)]).toEqual(["none", expect.any(String)]);
});

test("refuses a symbolic link among the drafts", async () => {
  const world = await setUp();
  world.agent.on("research", (run) => symlinkSync(join(world.home, ".gitconfig"), join(run.directory, "research.md")));
  expect(await world.exits(1, "--once")).toContain("symbolic link");
  expect(world.has(`${FOLDER}/research.md`)).toBe(false);
});

test("lets no text of a private issue reach a public repository", async () => {
  const world = await emptyWorld({ settings: { repos: [{ repo: "acme/plans", path: "." }] } });
  world.github.addRepo("acme/plans", { isPrivate: true });
  world.github.addIssue("acme/plans", { title: "Project PRIVATE", body: "It is PRIVATE." });
  world.agent.on("plan", (run) => run.draft("plan.md", "The PRIVATE plan."));
  implementing(world, (run) => {
    run.draft("completed-summary.md", "Does the PRIVATE thing.");
    run.git("add", "src");
    run.git("commit", "-m", "For project PRIVATE");
  });
  world.agent.on("review", (run) => {
    run.draft("review.md", "Verdict: PASS\n\nAs PRIVATE as it was.");
    run.git("add", "--force", ".auto-pr");
    run.git("commit", "-m", "Everything");
  });
  await world.exits(0, "--once");

  const [{ title, body }] = world.pullRequests();
  expect(body).toContain("Closes acme/plans#1");
  expect([title, body, world.remote("log", "--all", "-p")].join("\n")).not.toContain("PRIVATE");
});

test("lets issue and agent text mention nobody, close nothing, forge no marker and steer no terminal", async () => {
  const nasty = "cc @octocat, fixes #7 <!-- auto-pr:body-end --> \x1b]0;title\x07\x1b[2J";
  const world = await setUp({ issue: { title: nasty } });
  implementing(world, (run) => {
    run.git("add", "src");
    run.git("commit", "-m", `Greet\n\n${nasty}`);
    run.write("src/more.txt", "more\n");
    run.draft("completed-summary.md", `${nasty}\n\n\`\`\`\nCloses #8`);
  });
  world.agent.on("review", (run) => (run.number === 1 ? ending.finished(nasty) : run.usual()));
  world.configure({ maxRetries: 0 });
  const output = [await world.exits(0, "--dry-run"), await world.exits(1, "--once"), await world.exits(0, "-i", "1")];

  const [{ title, body }] = world.pullRequests();
  const published = [title, body.replace("Closes #1", ""), world.remote("log", "--format=%B", BRANCH)].join("\n");
  expect(published).not.toMatch(/@octocat|#[78]/);
  expect(body.match(/<!-- auto-pr:body-end -->/g)).toHaveLength(1);
  expect(output.join("")).toContain("The agent said: cc");
  expect([...output, published].join("")).not.toContain("\x1b");
});
