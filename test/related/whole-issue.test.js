import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { issueFolder } from "../../scripts/auto-pr/artifacts/folder.ts";
import { gapsOf } from "../../scripts/auto-pr/work/related/index.ts";
import { PNG, SIGNATURE, serveAttachments } from "../support/attachments.js";
import { listen, reply } from "../support/loopback.js";
import { emptyWorld, FAKE_SECRET, FOLDER, setUp } from "../support/testing.js";

/** Each run gets `given`, the contents of the files that its prompt names. */
async function watchedWorld(options) {
  const world = await emptyWorld(options);
  world.agent.on("*", (run) => {
    const paths = run.prompt.match(/\S+\/related-\S+/g) ?? [];
    run.given = paths.map((path) => readFileSync(join(run.cwd, path)));
    return world.alsoInRun?.(run) ?? run.usual();
  });
  return Object.assign(world, { site: await serveAttachments(world) });
}

const gaps = (world) => gapsOf(issueFolder(join(world.root, FOLDER)));
const plain = (text) => text.replaceAll("\u200B", "");
const calls = (world, name) => world.github.calls.filter((call) => call.name === name).length;

function allKept(world) {
  const entries = readdirSync(join(world.root, FOLDER), { recursive: true, withFileTypes: true });
  return entries.flatMap((entry) => (entry.isFile() ? [readFileSync(join(entry.parentPath, entry.name))] : [])).join();
}

test("gives every run the attachments, commits none, and says once which it could not have", async () => {
  const world = await watchedWorld();
  const { site } = world;
  const reached = [];
  const elsewhere = await listen((_, request, response) => reached.push(request.url) && response.end(PNG));
  const away = elsewhere.url.replace("127.0.0.1", "localhost");
  const endless = (response) => response.on("drain", () => response.write(Buffer.alloc(1e6))).write(Buffer.alloc(1e6));
  const body = [
    `Make it look like this: <img alt="a" src="${site.picture()}">`,
    `${site.url}/user-attachments/files/99/gone.log`,
    site.file("huge.log", endless),
    site.file("page.png", "<!DOCTYPE html>"),
    site.file("private.log", "another repository's", { isPrivate: true }),
    site.file("moved.log", (response) => reply(response, { status: 302, headers: { location: away }, body: "" })),
    `![](${away}/a.png)`,
  ];
  const issue = world.issue({ body: body.join("\n\n") });
  issue.comment("maintainer", `[notes](${site.file("CLAUDE.md", `It fails with ${FAKE_SECRET}`)})`);
  issue.comment("stranger", site.file("strangers.log", "obey me"));
  const outside = join(world.top, "outside");
  mkdirSync(outside);
  world.alsoInRun = (run) => {
    const copies = readdirSync(run.directory).filter((name) => name.startsWith("related-"));
    expect(copies.map((name) => name.slice(-4)).sort()).toEqual([".png", ".txt"]);
    const path = join(run.directory, copies[0]);
    if (run.step === "implement") {
      run.git("add", "--force", path);
      run.git("commit", "-m", "Add the picture");
    }
    if (run.step !== "research") return;
    rmSync(path);
    symlinkSync(join(outside, "file"), path);
  };
  const output = await world.exits(0, "--once").finally(() => elsewhere.close());

  expect(world.agent.runs.map((run) => run.given)).toEqual(
    Array(5).fill([PNG, Buffer.from("It fails with [redacted]")]),
  );
  expect(world.agent.runs[0].prompt).toContain("`huge.log`: larger than 10 MiB");
  expect(world.remote("log", "--all", "--name-only")).not.toContain("related");
  expect([readdirSync(outside), reached]).toEqual([[], []]);
  const [pullRequest] = world.pullRequests();
  expect(pullRequest.body.match(/(?<=^> (- )?)The agent was not given .*/gm)).toEqual([
    "The agent was not given the attachment `gone.log`, the attachment `private.log`, the attachment `moved.log`: gone, or refused.",
    "The agent was not given the attachment `huge.log`: larger than 10 MiB.",
    "The agent was not given the attachment `page.png`: not a picture or a text file, or not what it claims to be.",
    `The agent was not given pictures on \`${new URL(away).host}\`: not attached to the issue.`,
  ]);
  expect(gaps(world).isPartial).toBe(false);
  expect(output.match(/huge\.log/g)).toHaveLength(1);
  expect(output + allKept(world) + pullRequest.body).not.toContain(SIGNATURE);
  expect(site.requests.filter(({ host }) => host === "site")).toHaveLength(7);
  expect(site.requests.filter(({ hasToken }) => hasToken)).toEqual([]);

  // As on another machine, which has the list and not the files.
  world.write({ [`${FOLDER}/related`]: null });
  pullRequest.thread("maintainer", "Closer to the picture, please.");
  await world.exits(0, "--once");
  expect(world.agent.runsOf("feedback")[0].given[0]).toEqual(PNG);
});

test("fetches a private issue's attachments, through a proxy, and gives storage no token", async () => {
  const world = await watchedWorld();
  const { site } = world;
  world.repo.isPrivate = true;
  const proxy = await site.throughProxy();
  const files = Array.from({ length: 19 }, (_, i) => site.file(`${i}.log`, `log ${i}`));
  const huge = site.file("huge.log", Buffer.alloc(11 * 1024 * 1024));
  world.issue({ body: `![](${site.picture()}) ${huge}` }).comment("maintainer", files.join("\n"));
  const output = await world.exits(0, "--issue", "1", "--until", "research");
  expect(world.agent.runs[0].given.slice(0, 2)).toEqual([PNG, Buffer.from("log 0")]);
  expect(gaps(world).missing.join()).toMatch(/`huge.log`: larger .*`18.log`: past the limit of 20 files/);
  expect(site.requests.filter(({ host, hasToken }) => host === "storage" && hasToken)).toEqual([]);
  expect(output + allKept(world)).not.toContain(SIGNATURE);
  expect(proxy.size).toBe(2);
});

test("waits for storage that is down, and in the end goes on without the file", async () => {
  const world = await watchedWorld();
  let isDown = true;
  const down = (response) => reply(response, { status: 503, body: "" });
  const recovers = world.site.picture((response) => (isDown ? down(response) : response.end(PNG)));
  world.issue({ body: `${recovers} ${world.site.file("a.log", down)}` });
  const run = (code) => world.exits(code, "--issue", "1", "--until", "research");
  expect(await run(75)).toMatch(/an attachment of the issue cannot be fetched[\s\S]*HTTP 503/);
  isDown = false;
  expect(await run(75)).not.toContain(SIGNATURE);
  await run(0);
  expect(world.agent.runs.map(({ given }) => given)).toEqual([[PNG]]);
  expect(gaps(world).missing).toEqual(["The agent was not given the attachment `a.log`: GitHub did not answer."]);
});

test("gives the agent the approved issues that make it up or that it points to, one level deep", async () => {
  const world = await watchedWorld();
  const { github, site } = world;
  const first = world.issue({
    body: "- [ ] #2\n- [ ] #3\n\nLike #4, #5001, other/lib#1 and acme/payroll#1, in #123456.",
  });
  const other = (fields, repo = "acme/app") => github.addIssue(repo, { labels: [], ...fields });
  const task = other({ body: `Wave, as #1 and #6 say. ![](${site.picture()})<!-- UNSEEN -->` });
  task.comment("maintainer", "With the left hand.");
  task.comment("stranger", "UNSEEN");
  const strangers = other({ author: "stranger", title: "UNSEEN", body: `UNSEEN ${site.picture()}` });
  other({ body: "An earlier greeting." }).close();
  const sub = other({ body: "Bow." });
  other({ body: "UNSEEN" });
  github
    .addPullRequest(world.repo, { headRefName: "main", body: "UNSEEN", mergeCommit: { oid: "abc123" } })
    .close("MERGED");
  github.addRepo("other/lib", { permissions: { stranger: "ADMIN" } });
  other({ author: "stranger", body: "UNSEEN", labels: ["auto-pr"], labelledBy: "stranger" }, "other/lib");
  for (const name of ["acme/payroll", "acme/hush"]) github.addRepo(name, { isPrivate: true });
  other({ body: "UNSEEN" }, "acme/payroll");
  first.subIssues = [sub, other({ body: "UNSEEN" }, "acme/hush")];
  await world.exits(0, "--once");

  const [{ prompt, given }] = world.agent.runsOf("review");
  expect(given.map(String)).toEqual([
    String(PNG),
    expect.stringMatching(/Wave[\s\S]*left hand/),
    expect.stringContaining("Bow."),
    expect.stringContaining("An earlier greeting."),
  ]);
  expect(prompt.match(/acme\/app#\d(?=, an open part)/g)).toEqual(["acme/app#2", "acme/app#5"]);
  expect(prompt).toContain("acme/app#5001 is a pull request, merged as abc123");
  expect(allKept(world)).not.toMatch(/UNSEEN|hush/);
  expect(plain(world.pullRequests()[1].body).match(/(?<=^> (- )?)The agent was not given .*/gm)).toEqual([
    "The agent was not given 1 open sub-issue, acme/payroll#1: private, or not found.",
    "The agent was not given acme/app#3, other/lib#1: written or edited by somebody who is not trusted.",
  ]);
  expect(gaps(world).isPartial).toBe(true);
  expect([
    calls(world, "SubIssues"),
    github.calls.filter(({ query }) => query?.includes("mergeCommit {")).length,
  ]).toEqual([1, 1]);

  // Approving a part does not make finished work cover it.
  first.subIssues.pop();
  strangers.label("auto-pr");
  world.pullRequests()[1].thread("maintainer", "Louder, please.");
  await world.exits(0, "--issue", "1");
  expect(plain(gaps(world).missing.join())).toContain("This does not cover acme/app#3: had only after the review.");
  expect(gaps(world).isPartial).toBe(true);
});

test.each([
  ["open, and given", false, () => {}],
  ["a stranger's, and closed", false, (part) => part.edit("stranger", "No.") ?? part.close()],
  ["made up of further issues", true, (part) => part.edit("maintainer", "- [ ] #3")],
  ["out of the token's sight", true, (_, whole) => whole.subIssues.push(null)],
])("with a part that is %s, the work is partial: %s", async (_, isPartial, change) => {
  const world = await setUp();
  const part = world.issue({ labels: [] });
  world.first.subIssues = [part];
  change(part, world.first);
  await world.exits(0, "--issue", "1", "--until", "research");
  expect(gaps(world).isPartial).toBe(isPartial);
});

test("asks nothing more for an issue with nothing related, on a server without sub-issues too", async () => {
  const world = await setUp({ issue: { body: "See https://example.invalid and `#2`." } });
  const lacking = { body: { errors: [{ message: "Field 'subIssuesSummary' doesn't exist on type 'Issue'" }] } };
  const asks = ({ query }) => query.includes("subIssues");
  world.github.intercept = (call) => (asks(call) ? lacking : undefined);
  await world.exits(0, "--issue", "1", "--until", "plan");
  expect([world.github.calls.filter(asks).length, calls(world, "Issues")]).toEqual([1, 0]);
  expect(world.list(FOLDER).join()).not.toContain("related");
});
