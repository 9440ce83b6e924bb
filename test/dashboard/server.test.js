import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { pausedText, plannedIssue, startDashboard } from "../support/dashboard.js";
import { FAKE_SECRET } from "../support/testing.js";
import { createWorld, waitFor, writeFiles } from "../support/world.js";

let world;
let dashboard;
let issues = 0;

beforeAll(async () => {
  world = await createWorld();
  dashboard = await startDashboard(world, [], { env: { GH_TOKEN: "a-token-that-is-refused" } });
}, 180_000);
afterAll(() => world.close());

function newIssue(files) {
  const folder = plannedIssue(world, ++issues, files);
  const key = folder.replace(".auto-pr/", "");
  const get = (route, query) => dashboard.api(route, { issue: key, ...query });
  return {
    key,
    get,
    path: (name) => join(world.root, folder, name),
    has: (name) => world.has(`${folder}/${name}`),
    read: (name) => world.read(`${folder}/${name}`),
    write: (changes) => writeFiles(join(world.root, folder), changes),
    post: (route, body) => dashboard.api(route, { issue: key }, body),
    async seen() {
      const { pause, files } = (await get("issue")).data;
      return { pause: pause?.mark ?? null, plan: files.find(({ name }) => name === "plan.md")?.version };
    },
  };
}

/** To the dashboard's own port, with the path and headers exactly as given. */
function raw(path, { body, ...options } = {}) {
  const { hostname, port } = new URL(dashboard.url);
  return new Promise((resolve, reject) => {
    request({ hostname, port, path, ...options }, (response) => resolve(response.resume()))
      .on("error", reject)
      .end(body);
  });
}

test("answers only with its token, under its own name, and to its own page", async () => {
  const issue = newIssue();
  const { hostname, origin, port, pathname: top } = new URL(dashboard.url);
  expect(hostname).toBe("127.0.0.1");
  const status = async (...args) => (await raw(...args)).statusCode;
  for (const path of ["/", "/api/board", "/main.js", `/${"0".repeat(32)}/`, `${top.slice(0, -2)}/api/board`]) {
    expect(await status(path), path).toBe(401);
  }
  expect(await status(top, { headers: { host: `localhost:${port}` } })).toBe(200);
  expect(await status(top, { headers: { host: `other.invalid:${port}` } })).toBe(403);
  expect(await status(`${top}api/board`, { headers: { origin: "http://other.invalid" } })).toBe(403);
  for (const path of ["../server.ts", "%2e%2e/server.ts", "api/note"]) expect(await status(top + path), path).toBe(404);

  const note = (headers, body = '{"text":"a note"}') =>
    status(`${top}api/note?issue=${issue.key}`, { method: "POST", headers, body });
  const own = { origin, "content-type": "application/json" };
  expect(await note({ "content-type": "application/json" })).toBe(403);
  expect(await note({ ...own, origin: "null" })).toBe(403);
  expect(await note({ ...own, "content-type": "text/plain" })).toBe(415);
  expect(await note(own, JSON.stringify({ text: "x".repeat(300_000) }))).toBe(413);
  for (const body of ["{", "null", '{"text":1}', '{"text":" "}']) expect(await note(own, body), body).toBe(400);
  expect(issue.has("plan-annotations.md")).toBe(false);

  const { headers } = await raw(top);
  expect(headers["referrer-policy"]).toBe("no-referrer");
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);

  const second = await world.run("dashboard", "--port", port);
  expect([second.code, second.stderr]).toEqual([2, expect.stringContaining(`port ${port} is in use`)]);
});

test("reads and writes nothing outside the issue folders", async () => {
  const outside = join(world.top, "outside");
  const text = "# PRIVATE\n";
  writeFiles(outside, { "plan.md": text, "initial-ramblings.md": text, "logs/a.log": text });
  world.write({ ".auto-pr/.worktrees/issue-1/plan.md": text, "private.md": text });
  const issue = newIssue({ "initial-ramblings.md": null });
  for (const name of ["review.md", "initial-ramblings.md", "plan-annotations.md"]) {
    symlinkSync(join(outside, "plan.md"), issue.path(name));
  }
  symlinkSync(join(outside, "logs"), issue.path("logs"));
  symlinkSync(outside, join(world.root, ".auto-pr/app/issue-900"));

  const refused = await Promise.all([
    ...["review.md", "../../../private.md", `${outside}/plan.md`, ".gitignore"].map((name) =>
      issue.get("file", { name }),
    ),
    ...["a.log", "../plan.md"].map((name) => issue.get("log", { name })),
    ...["app/issue-900", ".worktrees/issue-1", "../../outside"].flatMap((key) => [
      dashboard.api("file", { issue: key, name: "plan.md" }),
      dashboard.api("note", { issue: key }, { text: "a note" }),
    ]),
    issue.post("note", { text: "a note" }),
  ]);
  expect(refused.map(({ status }) => status)).toEqual([
    404, 404, 404, 404, 404, 404, 403, 403, 404, 404, 404, 404, 409,
  ]);
  const shown = await Promise.all([issue.get("issue"), dashboard.api("board")]);
  expect(shown.map(({ status }) => status)).toEqual([200, 200]);
  for (const answer of [...refused, ...shown]) expect(answer.text).not.toContain("PRIVATE");
  expect(readFileSync(join(outside, "plan.md"), "utf8")).toBe(text);
});

test("shows the folders when GitHub cannot be asked, and says so", async () => {
  const { key } = newIssue();
  await waitFor(async () => (await dashboard.api("board")).data.offline);
  const { offline, rows } = (await dashboard.api("board")).data;
  expect(offline).toContain("token");
  expect(rows).toContainEqual(expect.objectContaining({ key, state: "queued" }));
});

test("keeps every note: with others at once, after an editor's UTF-16, and while the loop replaces the file", async () => {
  const issue = newIssue({ "plan-annotations.md": Buffer.from("\uFEFFMy own – note\r\n", "utf16le") });
  await issue.post("note", { quote: "one\ntwo", section: "Risks", text: `Café ${FAKE_SECRET}` });
  expect(issue.read("plan-annotations.md")).toBe(
    'My own – note\n\nUnder "Risks":\n\n> one\n> two\n\nCafé [redacted]\n',
  );
  await Promise.all(["A", "B", "C"].map((text) => issue.post("note", { text })));
  expect(
    issue
      .read("plan-annotations.md")
      .match(/^[ABC]$/gm)
      .sort(),
  ).toEqual(["A", "B", "C"]);

  // As the loop does it: the staging directory is there from before it reads the file until it has replaced it.
  mkdirSync(issue.path(".incoming.tmp"));
  const saving = issue.post("note", { text: "Just in time" });
  await waitFor(() => issue.read("plan-annotations.md").includes("Just in time"));
  issue.write({ "plan-annotations.md": "What the loop had read\n", ".incoming.tmp": null });
  expect((await saving).status).toBe(200);
  expect(issue.read("plan-annotations.md")).toBe("What the loop had read\n\nJust in time\n");
});

test("lifts only the pause, and approves only the plan, that the page showed", async () => {
  const issue = newIssue({ "paused.md": pausedText("first") });
  const refusal = async (route, seen) => (await issue.post(route, seen)).text;
  const first = await issue.seen();
  expect(await refusal("revise", first)).toContain("Write a note first");
  issue.write({ "plan.md": "# Another plan\n", "plan-annotations.md": "A note\n" });
  expect(await refusal("continue", first)).toContain("The plan has changed");
  issue.write({ "paused.md": pausedText("second") });
  for (const route of ["continue", "revise"]) expect(await refusal(route, first)).toContain("paused again");
  expect([issue.has("paused.md"), issue.has("go-on.md")]).toEqual([true, false]);

  const second = await issue.seen();
  await issue.post("continue", second);
  expect([issue.has("paused.md"), issue.read("go-on.md")]).toEqual([false, expect.stringContaining("asked: false")]);
  expect(await refusal("continue", second)).toContain("no longer paused");
});

test("revising approves no protected path, and its plan is still owed after another pause", async () => {
  const paused = pausedText("a", "the change needs your approval before it is pushed", "");
  const issue = newIssue({ "paused.md": paused, "inspection.md": "- [x] a path\n", "plan-annotations.md": "No\n" });
  await issue.post("revise", await issue.seen());
  expect([issue.has("inspection.md"), issue.has("paused.md")]).toEqual([false, false]);
  issue.write({ "paused.md": pausedText("b", "the budget is spent", "") });
  await issue.post("continue", await issue.seen());
  expect([issue.has("paused.md"), issue.read("go-on.md")]).toEqual([false, expect.stringContaining("asked: true")]);
});

test("a task is given its command, which comes back with the revised plan", async () => {
  await world.run("--task", "Say hello", "--until", "plan");
  const api = (route, body) => dashboard.api(route, { issue: "local/say-hello" }, body);
  await api("note", { text: "In French" });
  await api("revise", { pause: (await api("issue")).data.pause.mark });
  const command = expect.stringMatching(/ --task 'Say hello'$/);
  expect((await api("issue")).data).toMatchObject({ isAsked: true, isTask: true, command });
  expect((await world.run("--task", "Say hello")).output).toContain("the plan is ready for your review");
  expect(world.read(".auto-pr/local/say-hello/plan.md")).toContain("In French");
  expect(world.has(".auto-pr/local/say-hello/go-on.md")).toBe(false);
});

test("the diff is the branch's own code, is bounded, and leaves the operator's index alone", async () => {
  const issue = newIssue();
  expect((await issue.get("diff")).data).toEqual({ range: null, files: [], isCut: false });
  const other = world.cloneAgain();
  const commit = (files) => {
    writeFiles(other, files);
    world.gitIn(other, "add", "--all");
    world.gitIn(other, "commit", "--quiet", "-m", "Work");
    world.gitIn(other, "push", "--quiet", "origin", `HEAD:refs/heads/auto-pr/${issue.key}`);
    world.git("fetch", "--quiet");
  };
  world.push("main", { "later.txt": "on the base\n" });
  commit({
    [`.auto-pr/${issue.key}/plan.md`]: "# Plan\n",
    "a file.bin": Buffer.from([0, 1]),
    "check.sh": null,
    "moved.sh": world.read("check.sh"),
    "src/app.txt": "one\n\u202Ediff --git 2\nthree\n",
  });
  writeFileSync(join(world.root, "src/app.txt"), world.read("src/app.txt"));
  const indexTime = () => statSync(join(world.root, ".git/index")).ctimeMs;
  const before = indexTime();
  expect((await issue.get("diff")).data.files).toEqual([
    { path: "a file.bin", added: 0, removed: 0, patch: expect.stringContaining("Binary files") },
    { path: "moved.sh", from: "check.sh", added: 0, removed: 0, patch: "" },
    { path: "src/app.txt", added: 1, removed: 1, patch: "@@ -1,3 +1,3 @@\n one\n-two\n+<U+202E>diff --git 2\n three" },
  ]);

  commit({ "big.txt": "a generated line\n".repeat(300_000) });
  const { data, text } = await issue.get("diff");
  expect([data.isCut, data.files.length, data.files.at(-1).patch]).toEqual([true, 4, undefined]);
  expect(text.length).toBeLessThan(1_300_000);
  expect(indexTime()).toBe(before);
});

test("a file that cannot be read or parsed takes nothing else with it", async () => {
  const deep = `${"> ".repeat(200)}deep`;
  const issue = newIssue({ "plan.md": deep, "review.md": "a\0b", "plan-annotations.md": "a\0b" });
  expect((await issue.get("file", { name: "plan.md" })).data.text).toMatchObject([{ tag: "pre", children: [deep] }]);
  expect((await issue.get("file", { name: "review.md" })).text).toContain("is not plain text. Save it as UTF-8");
  expect((await issue.get("issue")).data.notes[0]).toContain("is not plain text");
});
