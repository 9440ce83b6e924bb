// What GitHub is reported to answer, where that is not what one would expect.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { connectionProblem } from "../../scripts/auto-pr/git/remote.ts";
import { labelledPullRequests } from "../../scripts/auto-pr/github/changes.ts";
import { readChecks } from "../../scripts/auto-pr/github/checks.ts";
import { createClient } from "../../scripts/auto-pr/github/client.ts";
import { writersAmong } from "../../scripts/auto-pr/github/permissions.ts";
import { findSecrets, holdsGitHubToken, redact } from "../../scripts/auto-pr/text/secrets.ts";
import { startGitHub, TOKEN } from "../support/github/server.js";
import { FIVE_RUNS, FOLDER, GREEN, setUp, withPullRequest } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

/** The stand-in and a client of it, with no clone. */
async function connected(fields) {
  const github = await startGitHub();
  onTestFinished(async () => {
    await github.close();
    expect(github.invalid).toEqual([]);
  });
  const options = { url: `${github.url}/graphql`, mutationIntervalMs: 0, signal: new AbortController().signal };
  const client = await createClient({ ...options, findToken: async () => TOKEN });
  return { github, client, repo: github.addRepo("acme/app", fields) };
}

test.each([
  ["a collaborator", { permissions: { ann: "WRITE" }, throughTeams: {} }, true, 1],
  ["a team's writer", { throughTeams: { ann: "WRITE" } }, true, 2],
  ["a team's admin", { throughTeams: { ann: "ADMIN" } }, true, 2],
  ["a reader whose team maintains", { permissions: { ann: "READ" }, throughTeams: { ann: "MAINTAIN" } }, true, 2],
  ["a team's triager", { throughTeams: { ann: "TRIAGE" } }, false, 2],
  ["a stranger to an organisation", { throughTeams: {} }, false, 2],
  ["an account that is gone", { throughTeams: { ann: null } }, false, 2],
  ["a stranger, where there are no teams", {}, false, 1],
])("knows whether %s can push", async (_, fields, canPush, requests) => {
  const { github, client } = await connected(fields);
  expect(await writersAmong(client, "acme/app", ["ann"])).toEqual({
    logins: canPush ? ["ann"] : [],
    unreadable: false,
  });
  expect(github.calls).toHaveLength(requests);
});

test.each([
  ["a page of HTML", { body: "<html>Sign in</html>" }],
  ["a 502", { status: 502, body: "Bad gateway" }],
])("does not take %s for a lack of access", async (_, fault) => {
  const { github, client } = await connected({ throughTeams: { ann: "WRITE" } });
  github.intercept = () => (github.calls.length === 2 ? fault : undefined);
  expect((await writersAmong(client, "acme/app", ["ann"])).logins).toEqual(["ann"]);
});

test("takes an issue that a member of a team has labelled", async () => {
  const world = await setUp({ issue: { labelledBy: "ann" } });
  world.repo.throughTeams = { ann: "WRITE" };
  expect(await world.exits(0, "--dry-run")).toContain("would run");
});

const BAD_CREDENTIALS = { status: 401, body: { message: "Bad credentials" } };

test.each([
  ["a query", (client) => client.query('query Id { repository(owner: "acme", name: "app") { id } }')],
  ["a read by REST", (client) => client.get("/repos/acme/app/collaborators/ann/permission")],
  [
    "a write that may not be repeated",
    (client, { id }) => client.write({ field: "addComment", input: { subjectId: id, body: "Hi" }, repeatable: false }),
  ],
])("believes a 401 to %s only the third time", async (_, ask) => {
  const { github, client } = await connected();
  const issue = github.addIssue("acme/app");
  github.intercept = () => (github.calls.length === 1 ? BAD_CREDENTIALS : undefined);
  await ask(client, issue);
  github.intercept = () => BAD_CREDENTIALS;
  await expect(ask(client, issue)).rejects.toThrow("does not accept the token");
  expect(github.calls).toHaveLength(2 + 3);
});

test("asks gh again when its token has been renewed", async () => {
  const world = await setUp();
  const loggedInWith = (token) => writeFiles(world.bin, { gh: `#!/bin/sh\necho ${token}\n` });
  world.env.GH_TOKEN = "";
  loggedInWith(TOKEN);
  world.agent.on("plan", (run) => {
    world.github.token = "renewed-token-0123456789";
    loggedInWith(world.github.token);
    run.usual();
  });
  await world.exits(0, "--once");
  expect(world.pullRequests()).toHaveLength(1);
});

test("pays for no second fix while GitHub still shows the commit from before the first, and pauses in the end", async () => {
  const world = await withPullRequest();
  const red = world.pullRequest.head();
  let log = "1 test failed";
  world.repo.ci = (commit) => (commit === red ? [{ name: "test", conclusion: "FAILURE", log }] : GREEN());
  world.pullRequest.shownHead = red;
  world.agent.on("fix", (run) => run.write("src/issue-1.txt", `try ${run.number}\n`));
  await world.exits(0, "--once");
  log = "2 tests failed";
  const output = await world.exits(0, "--once");
  expect([world.agent.steps(), world.github.reruns, world.pullRequest.head() === red]).toEqual([["fix"], [], false]);
  expect(output).toContain("does not show the newest push");

  const counts = `${FOLDER}/follow-up.md`;
  world.write({ [counts]: world.read(counts).replace(/ at: \d+/, " at: 1") });
  expect(await world.exits(1, "--once")).toMatch(
    /not shown the newest push within 30 minutes[\s\S]*Go on: .*--issue 1/,
  );
  expect(world.read(counts)).toMatch(/^(?![\s\S]*lag:)[\s\S]*ciFixes: 1/);
});

test.each([
  ["remote: fatal error in commit_refs\n!\tHEAD:refs/heads/a\t[remote rejected] (failure)", "postponed"],
  ["!\tHEAD:refs/heads/a\t[remote rejected] (Internal Server Error)", "postponed"],
  ["remote: GH013: Repository rule violations\n!\tHEAD:refs/heads/a\t[remote rejected] (declined)", undefined],
  ["pre-push: expected 200, got Internal Server Error", undefined],
])("tells a passing fault from a refusal in %j", (output, kind) => {
  expect(connectionProblem("origin", { exitCode: 1, output })?.kind).toBe(kind);
});

test("postpones a push that GitHub fumbles, repeats one that it cannot judge, and names the permission", async () => {
  const world = await setUp();
  const rejects = (words) =>
    writeFiles(world.bare, { "hooks/pre-receive": `#!/bin/sh\necho x >> ../pushes; echo '${words}'; exit 1\n` });
  rejects("fatal error in commit_refs");
  await world.exits(75, "--once");
  expect(world.has(`${FOLDER}/paused.md`)).toBe(false);

  rejects(
    "Unable to determine if workflow can be created or updated due to timeout; `workflows` scope may be required.",
  );
  expect(await world.exits(1, "--once")).toContain("Workflows: write");
  expect([readFileSync(join(world.bare, "../pushes"), "utf8"), world.agent.steps()]).toEqual([
    "x\n".repeat(4),
    FIVE_RUNS,
  ]);
});

const run = (conclusion, second, databaseId) => ({
  name: "test",
  conclusion,
  startedAt: second === null ? null : `2020-01-01T00:00:0${second}Z`,
  databaseId,
});

test.each([
  ["an older cancelled twin", [run("SUCCESS", 2, 2), run("CANCELLED", 1, 1)], "passed", true],
  ["a twin from the same second", [run("SUCCESS", 1, 2), run("CANCELLED", 1, 1)], "passed", true],
  ["a twin that was cancelled before it started", [run("SUCCESS", 1, 2), run("CANCELLED", null, 1)], "passed", true],
  ["a newer one that was cancelled so", [run("SUCCESS", 1, 1), run("CANCELLED", null, 2)], "undecided", false],
  ["a newer cancelled twin", [run("SUCCESS", 1, 1), run("CANCELLED", 2, 2)], "undecided", false],
  ["a twin that has yet to start", [run(null, null, 2), run("SUCCESS", 1, 1)], "running", false],
])("judges a check with %s", async (_, runs, state, hasIgnoredChecks) => {
  const { client } = await connected({ ci: () => runs });
  expect(await readChecks(client, "acme/app", "a".repeat(40))).toMatchObject({ checks: [{ state }], hasIgnoredChecks });
});

test("merges a pull request that GitHub calls unstable for the cancelled twin of a green check", async () => {
  const world = await withPullRequest({ settings: { merge: { when: "green" } } });
  world.repo.ci = () => [run("CANCELLED", 1, 1), run("SUCCESS", 2, 2)];
  await world.exits(0, "--once");
  expect(world.pullRequest.state).toBe("MERGED");
});

test("doctor names the permission that a fine-grained token lacks", async () => {
  const world = await setUp();
  for (const name of ["Contents", "Issues", "Pull requests"]) {
    world.repo.tokenLacks = name;
    expect(await world.exits(1, "doctor", "--quick")).toContain(`Remedy: Give the token the permission ${name}`);
  }
  Object.assign(world.repo, { tokenLacks: undefined, hidesChecks: true });
  expect(await world.exits(0, "doctor", "--quick")).toMatch(/warn +token: it may not read checks/);
});

test("halves the page of pull requests after a timeout, and still lists them all", async () => {
  const { github, client, repo } = await connected({ bare: "no-such-repository", isUndecided: true });
  for (let i = 0; i < 30; i++) github.addPullRequest(repo, { headRefName: `branch-${i}` }).label("auto-pr");
  github.tip = () => "a".repeat(40);
  github.nodesInTime = 6000;
  expect(await labelledPullRequests(client, "acme/app", ["auto-pr"])()).toHaveLength(30);
});

test.each([
  ["the short form", `ghs_${"a1B2".repeat(9)}`],
  ["an app's id and a JWT", `ghs_12345_${["eyJhbGci", "eyJ-a_1".repeat(60), "s1-_".repeat(85)].join(".")}`],
])("knows an installation token as %s, to its end", (_, token) => {
  expect([redact(`It is ${token}. Next`), holdsGitHubToken(token)]).toEqual(["It is [redacted]. Next", true]);
  expect(findSecrets(token)).toEqual([{ kind: "a GitHub token", value: token }]);
});
