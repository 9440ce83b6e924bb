import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { payloadOf } from "../../scripts/auto-pr/notify/payload.ts";
import { eventOf } from "../../scripts/auto-pr/notify/rules.ts";
import { ending } from "../support/agent.js";
import { listen, reply } from "../support/loopback.js";
import { BRANCH, FAKE_SECRET, FOLDER, setUp } from "../support/testing.js";
import { PACKAGE, writeFiles } from "../support/world.js";

/** It is slow, so that a process that did not wait for it would lose the event. */
const notify = "env > ../env; sleep 0.1; cat >> ../events";
const events = (world) =>
  world.has("../events")
    ? world
        .read("../events")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line))
    : [];
const names = (world) => events(world).map(({ event }) => event);

test.each([
  [{ state: "waiting", about: "plan" }, "plan"],
  [{ state: "waiting", message: "stopped before plan, as asked" }, undefined],
  [{ state: "pause", about: "questions" }, "pause"],
  [{ state: "done", hasMerged: true }, "merge"],
  [{ state: "fatal" }, "stop"],
  [{ state: "postponed", message: "the agent's usage limit is reached" }, "stop"],
  [{ state: "postponed", message: "GitHub cannot be reached" }, undefined],
  [{ state: "failed" }, undefined],
  [{ state: "draft" }, undefined],
  [{ state: "interrupted" }, undefined],
])("%o is the event %s", (outcome, event) => {
  expect(eventOf({ message: "", ...outcome })).toBe(event);
});

test("an event holds no secret and no control character", () => {
  const text = `a\u001b[2J\u0007 ${FAKE_SECRET}`;
  const payload = payloadOf({ event: "pause", title: text, outcome: { id: "a/b#1", message: text, detail: text } });
  expect(JSON.stringify(payload)).not.toMatch(/ghp_a1|\\u00/);
});

test("tells once each of a plan, a ready pull request and its merge, with an issue's text as data", async () => {
  const title = "$(touch ran) `touch ran` '; touch ran";
  const world = await setUp({ issue: { title }, settings: { notify, planApproval: true } });
  await world.exits(0, "--once");
  await world.exits(0, "--once");
  expect(events(world)).toMatchObject([
    { event: "plan", issue: "acme/app#1", title, url: "https://github.invalid/acme/app/issues/1", pullRequest: null },
  ]);
  expect([world.has("ran"), world.read("../env").includes(world.env.GH_TOKEN)]).toEqual([false, false]);

  world.write({ [`${FOLDER}/paused.md`]: null });
  await world.exits(0, "--once");
  const [pullRequest] = world.pullRequests();
  expect(events(world)[1]).toMatchObject({ event: "ready", url: pullRequest.url });

  // A fresh clone does not take an answer to a review for news.
  pullRequest.thread("maintainer", "Say more.");
  world.root = world.cloneAgain();
  expect(await world.exits(0, "--once")).toContain("the review comments are answered");
  world.merge(pullRequest);
  await world.exits(0, "--once");
  await world.exits(0, "--issue", "1");
  expect(names(world)).toEqual(["plan", "ready", "merge"]);
});

test("tells of a pause, and of a draft only once it is ready", async () => {
  const world = await setUp({ settings: { notify, maxFixAttempts: 0 } });
  world.agent.on("research", (run) => (run.number === 1 ? ending.turnLimit() : run.usual()));
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/issue-1.txt", "BUG\n");
  });
  await world.exits(1, "--once");
  await world.exits(1, "--issue", "1");
  expect([world.pullRequests()[0].isDraft, names(world)]).toEqual([true, ["pause"]]);
  world.push(BRANCH, { "src/issue-1.txt": "mended\n" });
  await world.exits(0, "--once");
  expect(names(world)).toEqual(["pause", "ready"]);
});

test("tells once of each cause that stops the queue", async () => {
  const world = await setUp({ settings: { notify } });
  const reset = Math.ceil(Date.now() / 1000) + 3600;
  world.agent.on("research", () => ending.usageLimit(reset));
  await world.exits(75, "--once");
  await world.exits(75, "--once");
  world.configure({ notify, budget: { perDayUsd: 0.01 } });
  world.first.unlabel("auto-pr");
  world.issue();
  await world.exits(75, "--once");
  await world.exits(75, "--once");
  world.github.token = "another";
  await world.exits(2, "--once");
  expect(events(world).map(({ event, message, until }) => [event, message, until !== null])).toEqual([
    ["stop", "the agent's usage limit is reached", true],
    ["stop", expect.stringContaining("the day's budget is spent"), true],
    ["stop", "GitHub does not accept the token", false],
  ]);
});

test("the manual's recipes deliver, and one that fails is only a warning", async () => {
  const manual = readFileSync(join(PACKAGE, "docs/notifications.md"), "utf8");
  const [desktop, chat] = Array.from(manual.matchAll(/```js\n(.*?)```/gs), ([, code]) => code);
  const posts = [];
  const webhook = await listen((body, _, response) =>
    reply(response, { status: posts.push(body) > 1 ? 500 : 200, body: "" }),
  );
  onTestFinished(webhook.close);
  const world = await setUp({ settings: { notify: "tee ../event | node desktop.mjs && node chat.mjs < ../event" } });
  world.write({ "desktop.mjs": desktop, "chat.mjs": chat });
  const show = '#!/bin/sh\nprintf "%s\\n" "$@" > ../shown\n';
  writeFiles(world.bin, { "notify-send": show, osascript: show });
  world.env.CHAT_WEBHOOK = webhook.url;

  const text = "acme/app#1: the plan is ready for your review";
  expect(await world.exits(0, "--until", "plan")).not.toContain("warning");
  expect(world.read("../shown")).toContain(`\n${text}\n`);
  expect(JSON.parse(posts[0])).toEqual({ text: `${text} https://github.invalid/acme/app/issues/1` });
  expect(await world.exits(0, "--issue", "1", "--until", "plan")).toContain(
    "warning: notify failed (exit code 1), so the plan event may be lost: The webhook answered 500.",
  );
});
