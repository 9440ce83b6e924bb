import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { findChromium, launchChromium, NO_CHROMIUM } from "../support/chromium.js";
import { pausedText, plannedIssue, startDashboard } from "../support/dashboard.js";
import { listen, reply } from "../support/loopback.js";
import { FIVE_RUNS, FOLDER, setUp } from "../support/testing.js";
import { createWorld, waitFor } from "../support/world.js";

const isSkipped = !findChromium() && !process.env.CI;
if (isSkipped) process.stderr.write(`\nSkipping the dashboard's browser tests: ${NO_CHROMIUM}\n`);

const PLAN = `# Plan\n\nKeep the **cache** in memory.\n\n## Risks\n\n- It grows.\n- It is lost.\n\n${"More.\n\n".repeat(60)}`;

describe.skipIf(isSkipped)("in Chromium", () => {
  let browser;
  let world;
  let dashboard;

  beforeAll(async () => {
    browser = await launchChromium();
    world = await createWorld();
    dashboard = await startDashboard(world);
  }, 180_000);
  afterAll(() => Promise.all([browser?.close(), world?.close()]), 180_000);

  /** The test fails if the page throws or breaks its content security policy. */
  async function open(hash, { url = dashboard.url, ...options } = {}) {
    const page = await browser.newPage(options);
    const faults = [];
    page.setDefaultTimeout(90_000);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    }, 90_000);
    await page.goto(url + hash);
    return Object.assign(page, {
      button: (name) => page.getByRole("button", { name, exact: true }),
      shows: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
      noteIsSaved: () => page.getByLabel("Your note").waitFor({ state: "hidden" }),
      selection: () => page.evaluate(() => String(getSelection()).trim()),
    });
  }

  test("a waiting loop takes up a note, comes back with the plan, and goes on to the pull request", async () => {
    const own = await setUp({ settings: { planApproval: true } });
    const loop = own.start(["--interval", "600"]);
    const [{ url }] = await Promise.all([startDashboard(own), loop.says("the plan is ready")]);
    const page = await open("", { url });
    await page.getByRole("region", { name: "Needs you" }).getByText("Add a greeting").click();

    const { x, y, height } = await page.locator("article p").boundingBox();
    await page.mouse.move(x + 1, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + 300, y + height / 2, { steps: 3 });
    await page.mouse.up();
    await page.button("Add a note").click();
    await page.keyboard.type("Add two.");
    await page.button("Save note").click();
    await page.noteIsSaved();
    expect(own.read(`${FOLDER}/plan-annotations.md`)).toBe("> Add a file.\n\nAdd two.\n");

    await page.button("Revise the plan").click();
    await page.shows("Revised for:");
    await page.button("Continue").waitFor();
    expect(own.agent.steps()).toEqual(["research", "plan", "plan-annotations"]);
    await page.button("Continue").click();
    await page.getByRole("link", { name: "PR #5001" }).waitFor();
    expect(own.agent.steps()).toEqual(FIVE_RUNS.toSpliced(2, 0, "plan-annotations"));

    await page.getByRole("link", { name: "Diff" }).click();
    await page.shows("+hello");
    await page.getByRole("link", { name: "Time and cost" }).click();
    expect(await page.locator("tfoot").innerText()).toMatch(/Total\s+6\s.*\$0\.60/s);
  });

  test("takes a note by keyboard alone, and an update wipes no selection, note, focus or scroll position", async () => {
    const folder = plannedIssue(world, 1, { "plan.md": PLAN, "paused.md": pausedText("a") });
    const page = await open("#/app/issue-1");
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await page.shows("It grows.");
    await waitFor(async () => {
      await press("Tab");
      return page.evaluate(() => document.activeElement.matches("article *"));
    });
    await press("ArrowDown", "ArrowDown", "ArrowDown", "Shift+ArrowDown");
    const selected = await page.selection();
    expect(selected).toMatch(/^It grows\.\s+It is lost\.$/);
    await page.evaluate(() => scrollTo(0, 150));

    world.write({ [`${folder}/plan.md`]: PLAN.replace("memory", "Redis") });
    await page.shows("plan.md has changed.");
    expect([await page.selection(), await page.evaluate(() => scrollY)]).toEqual([selected, 150]);
    await press("Enter");
    await page.keyboard.type("Bound");
    world.write({
      [`${folder}/initial-ramblings.md`]: "# A new title\n",
      [`${folder}/plan-annotations.md`]: "By hand",
    });
    await Promise.all([page.shows("A new title"), page.shows("By hand")]);
    await page.keyboard.type(" it.");
    await press("Control+Enter");
    await page.noteIsSaved();
    await page.shows("in Redis");

    // The focus is back where it was, and a passage that occurs again is told apart by its heading.
    await press("ArrowDown", "Enter");
    await page.keyboard.type("Less.");
    await page.button("Revise the plan").press("Enter");
    await page.shows("half written");
    await page.button("Save note").press("Enter");
    await page.noteIsSaved();
    expect(world.read(`${folder}/plan-annotations.md`)).toBe(
      'By hand\n\n> It grows.\n> It is lost.\n\nBound it.\n\nUnder "Risks":\n\n> More.\n\nLess.\n',
    );
    expect(world.has(`${folder}/paused.md`)).toBe(true);
  });

  test("takes a note and answers by touch at phone width, and keeps text that could not be saved", async () => {
    const paused = pausedText("a", "the agent has questions", "questions");
    const plan = `${PLAN}\n\`\`\`\n${"wide".repeat(80)}\n\`\`\`\n\n|${"column|".repeat(20)}\n|${"-|".repeat(20)}\n`;
    const folder = plannedIssue(world, 2, { "plan.md": plan, "paused.md": paused, "questions.md": "1. Which store?" });
    const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true, colorScheme: "dark" };
    const page = await open("#/app/issue-2", phone);
    await page.getByText("Keep the").tap();
    await page.button("Add a note").tap();
    await page.keyboard.type("On disk.");
    world.write({ [`${folder}/plan-annotations.md/in-the-way`]: "" });
    await page.button("Save note").tap();
    await page.shows("is not a regular file");
    world.write({ [`${folder}/plan-annotations.md`]: null });
    await page.button("Save note").tap();
    await page.noteIsSaved();
    expect(world.read(`${folder}/plan-annotations.md`)).toBe("> Keep the cache in memory.\n\nOn disk.\n");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    await page.shows("Which store?");
    await page.getByLabel("Your answers").fill("1. SQLite");
    await page.button("Answer and continue").tap();
    await page.shows("--issue 2");
    expect([world.read(`${folder}/answers.md`), world.has(`${folder}/paused.md`)]).toEqual(["1. SQLite\n", false]);
  });

  test("Continue approves no plan that changed while another part of the issue was being read", async () => {
    const folder = plannedIssue(world, 6, { "paused.md": pausedText("a") });
    const page = await open("#/app/issue-6");
    await page.shows("Add a file.");
    await page.getByRole("link", { name: "Time and cost" }).click();
    await page.shows("No agent has run yet.");
    world.write({ [`${folder}/plan.md`]: "Drop the table.\n", [`${folder}/initial-ramblings.md`]: "# Changed\n" });
    await page.shows("Changed");
    await page.button("Continue").click();
    await page.shows("The plan has changed since it was shown");
    expect(world.has(`${folder}/paused.md`)).toBe(true);

    await page.getByRole("link", { name: "Plan", exact: true }).click();
    await page.shows("Drop the table.");
    await page.button("Continue").click();
    await waitFor(() => !world.has(`${folder}/paused.md`));
  });

  test("keeps the keyboard at the plan when its new version is shown", async () => {
    const folder = plannedIssue(world, 60, { "paused.md": pausedText("a") });
    const page = await open("#/app/issue-60");
    await page.shows("Add a file.");
    await page.evaluate(() => getSelection().selectAllChildren(document.querySelector("article p")));
    world.write({ [`${folder}/plan.md`]: "Drop the table.\n" });
    await page.button("Show the new version").press("Enter");
    await page.shows("Drop the table.");
    expect(await page.evaluate(() => document.activeElement.matches(".sheet *"))).toBe(true);
  });

  test("says what becomes of a note: during another step, during a revision, and after the merge", async () => {
    const own = await setUp();
    const { url } = await startDashboard(own);
    const page = await open("#/app/issue-1/plan.md", { url });
    own.agent.on("review", async (run) => {
      if (run.number === 1) {
        own.write({ [`${FOLDER}/plan-annotations.md`]: "A late note\n" });
        await page.shows("A late note");
        await page.shows("A note goes to the agent next");
      }
      run.usual();
    });
    own.agent.on("plan-annotations", async (run) => {
      await page.shows("The agent is revising the plan");
      run.usual();
    });
    await own.exits(0, "--once");
    own.merge(own.pullRequests()[0]);
    await own.exits(0, "--once");
    await page.shows("no agent will read a note");
  });

  test("shows what an issue or an agent wrote as text, and loads nothing that it names", async () => {
    const asked = [];
    const other = await listen((_, request, response) => {
      asked.push([request.url, request.headers.referer]);
      reply(response, { body: {} });
    });
    onTestFinished(() => other.close());
    const html = `<img src="${other.url}/html" onerror="document.title='ran'">`;
    const plan = `${html}\n\nA <b>tag</b> ![shot](${other.url}/image) [script](javascript:alert(1)) [file](../x) [site](${other.url}/link)

- [x] Done\n- [ ] **Open**\n\n| Head |\n|---|\n| Cell |\n`;
    plannedIssue(
      world,
      3,
      { "plan.md": plan, "paused.md": pausedText("a", html, ""), "logs/a.log": `${html}\n` },
      html,
    );
    const page = await open("#/app/issue-3/log");
    await page.getByRole("log").getByText(html).waitFor();
    await page.getByRole("link", { name: "Plan", exact: true }).click();
    await page.shows("A <b>tag</b>");
    expect(await page.getByText(html).count()).toBe(3);
    expect(await page.locator("main :is(img, b, script)").count()).toBe(0);
    expect(await page.locator("article a").allInnerTexts()).toEqual(["[image: shot]", "site"]);
    expect(await page.locator("article").ariaSnapshot()).toMatch(/img "Done:".*img "To do:".*cell "Cell"/s);
    await page.getByRole("link", { name: "site" }).click();
    await waitFor(() => asked.length > 0);
    expect(asked[0]).toEqual(["/link", undefined]);
  });

  test("follows the agent's log, unless its reader has scrolled up", async () => {
    const folder = plannedIssue(world, 4, { "logs/1.log": "> Read a file\n\n".repeat(100) });
    const page = await open("#/app/issue-4/log");
    const add = async (text) => {
      appendFileSync(join(world.root, folder, "logs/1.log"), `${text}\n\n`);
      await page.shows(text);
    };
    const log = page.getByRole("log");
    await page.shows("Read a file");
    await add("First news");
    expect(await log.evaluate((box) => box.scrollHeight - box.scrollTop - box.clientHeight)).toBeLessThan(2);
    await log.evaluate((box) => box.scrollTo(0, 100));
    await add("Second news");
    expect(await log.evaluate((box) => [box.scrollTop, box.children.length])).toEqual([100, 102]);
    await log.evaluate((box) => box.scrollTo(0, box.scrollHeight));
    world.write({ [`${folder}/logs/2.log`]: "The next run\n\n" });
    await page.shows("The next run");
  });

  test("the board takes 500 issues, moves a card with its focus, and says when the server is gone", async () => {
    for (let number = 100; number < 600; number++) plannedIssue(world, `task-${number}`, { "plan.md": null });
    const folder = plannedIssue(world, 5, {}, "The one that moves");
    const page = await open("");
    const needsYou = page.getByRole("region", { name: "Needs you" });
    await needsYou.getByRole("button", { name: /^Show all 50\d$/ }).click();
    await needsYou.getByText("task-599").first().waitFor();
    expect(await page.locator("h2:visible").first().innerText()).toContain("Needs you");
    await page.keyboard.type("/that moves");
    await page.keyboard.press("Tab");
    expect(await page.locator(".card").allInnerTexts()).toEqual([expect.stringContaining("The one that moves")]);
    expect(await needsYou.count()).toBe(0);
    world.write({ [`${folder}/paused.md`]: pausedText("a") });
    await needsYou.getByText("The plan is ready for your review").waitFor();
    expect(await page.locator(":focus").innerText()).toContain("The one that moves");

    expect((await dashboard.stop("SIGINT")).code).toBe(130);
    await page.shows("The dashboard does not answer");
  });
});
