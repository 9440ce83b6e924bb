import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { emptyWorld, FAKE_SECRET, setUp } from "../support/testing.js";
import { waitFor } from "../support/world.js";

const REPORT = ".auto-pr/insights.md";

function addFolder(world, number, artifacts) {
  const files = {
    ".gitignore": "*\n",
    "initial-ramblings.md": `# Issue ${number}\n\n> acme/app#${number}\n`,
    ...artifacts,
  };
  for (const [name, text] of Object.entries(files)) world.write({ [`.auto-pr/app/issue-${number}/${name}`]: text });
}

const finding = (heading, issues) => `## ${heading}\n\nIssues: ${issues}\n\nEvidence, and a proposal.\n\n`;

test("writes a report whose findings cite real issues, keeps the older one, and feeds create", async () => {
  const world = await emptyWorld();
  const plan = { "plan.md": "Change `src/app.txt:2`." };
  for (const number of [1, 2, 3, 4]) {
    world.issue({ labels: [], state: number === 4 ? "CLOSED" : "OPEN" });
    addFolder(world, number, number === 3 ? { ...plan, "review.md": `No test. ${FAKE_SECRET}` } : plan);
  }
  addFolder(world, 5, { "research.md": "\0\0\0binary" });
  world.write({ ".auto-pr/local/tidy/research.md": "Tidy.", ".auto-pr/local/tidy/.gitignore": "*", [REPORT]: "Mine." });
  const drafts = [
    finding("helper: Retry", "#1, #99") + finding("collision: Both edit app.txt", "#1, #4"),
    finding("template: Ask for tests", "app#3, local/tidy") +
      finding("collision: Both edit app.txt", "#1, #2") +
      finding("boundary: The store leaks", "#2, #3") +
      finding("helper: Retry", "acme/app#1, acme/app#3"),
  ];
  world.agent.on("insights", (run) => {
    run.write("prompt-templates/prompt-plan.md", "Edited.");
    const whole = /name="where the whole files are">\n(.*)/.exec(run.prompt)[1];
    expect(readFileSync(join(run.cwd, whole, "app/issue-3/review.md"), "utf8")).toBe("No test. [redacted]");
    run.draft("findings.md", drafts[run.number - 1]);
  });
  const output = await world.exits(0, "insights");
  expect(output).toContain("Reading 5 issues takes 1 agent run.");
  expect(output).toContain("app/issue-5 is left out");
  expect(output).toContain("4 findings: 1 helper, 1 boundary, 1 collision, 1 template ($0.20)");

  const [first, second] = world.agent.runs;
  expect(first.cwd).toContain(world.worktree(""));
  expect(first.args.join(" ")).not.toMatch(/--tools \S*Bash/);
  expect(first.prompt).toContain("- `src/app.txt`: acme/app#1, acme/app#2\n");
  expect(first.prompt).not.toContain(FAKE_SECRET);
  expect(second.prompt).toMatch(/not among the issues given: #99.*all of them unfinished/);
  expect(world.read(REPORT)).toMatch(
    /## Helpers.*### Retry.*## Boundaries.*## Plans that will collide.*## Changes to/s,
  );
  expect(world.read(REPORT)).toContain("### Ask for tests\n\nIssues: acme/app#3, local/tidy\n");
  expect(world.read(/kept as (\S+)/.exec(output)[1])).toBe("Mine.");
  expect([world.git("status", "--porcelain"), world.has("prompt-templates")]).toEqual(["", false]);
  expect([world.git("worktree", "list").split("\n").length, world.git("branch")]).toEqual([1, "* main"]);

  await world.exits(0, "create", REPORT, "--yes");
  expect(world.agent.runsOf("create")[0].prompt).toContain(world.read(REPORT).trim());
  expect(world.repo.items.size).toBe(6);
});

test("reads 200 large issues in bounded prompts, and pays for no finished batch twice", async () => {
  const world = await emptyWorld();
  const long = (name) => `${name} starts. ${"Many words about it. ".repeat(2500)}${name} ends.`;
  for (let n = 1; n <= 200; n++) {
    addFolder(
      world,
      n,
      Object.fromEntries(["research", "plan", "review"].map((name) => [`${name}.md`, long(`${name} ${n}`)])),
    );
  }
  expect(await world.exits(0, "insights", "--dry-run")).toContain("Reading 200 issues takes 11 agent runs.");
  expect([world.agent.runs, world.list(".auto-pr")]).toEqual([[], ["app"]]);

  world.agent.on("insights", (run) => {
    if (run.number === 1) return run.draft("findings.md", "Too long. ".repeat(20_000));
    return run.number === 5 ? ending.silent() : run.usual();
  });
  const killed = world.start(["insights"]);
  await waitFor(() => world.agent.runs.length === 5);
  await killed.stop("SIGKILL");
  expect(await world.exits(0, "insights")).toContain("takes 8 agent runs, besides 3 whose findings are kept");
  expect(world.agent.steps()).toEqual([...Array(12).fill("insights"), "insights-merge"]);
  expect(Math.max(...world.agent.runs.map(({ prompt }) => prompt.length))).toBeLessThan(200_000);
  const read = world.agent.runs.map(({ prompt }) => prompt).join();
  expect(new Set(read.match(/(research|plan|review) \d+ (starts|ends)/g)).size).toBe(200 * 3 * 2);
  expect(world.read(REPORT)).toMatch(/Issues: acme\/app#1, .*acme\/app#181\n/);

  addFolder(world, 77, { "review.md": "Changed." });
  expect(await world.exits(0, "insights", "--dry-run")).toContain("takes 2 agent runs");
  expect([world.git("status", "--porcelain"), world.git("worktree", "list").split("\n").length]).toEqual(["", 1]);
});

test("fails without a report when no answer is valid, and counts the runs toward the day's budget", async () => {
  const world = await setUp({ settings: { maxRetries: 1, budget: { perDayUsd: 0.2 } } });
  expect(await world.exits(0, "insights")).toContain("nothing to read");
  addFolder(world, 7, { "plan.md": "A plan." });
  world.agent.on("insights", (run) => run.draft("findings.md", "All is well, I think."));
  expect(await world.exits(1, "insights")).toMatch(/insights failed: after 2 runs.*Work: +\.auto-pr\/insights\//s);
  expect(await world.exits(75, "--issue", "1")).toContain("the day's budget is spent: $0.20");
  expect([world.has(REPORT), world.agent.runs.length]).toEqual([false, 2]);
});

test("leaves a step of the same name a step, and asks for a command's agent only in that command", async () => {
  const world = await setUp({
    settings: {
      steps: { create: { agent: "codex" }, "insights-merge": { agent: "gemini" }, insights: { model: "small" } },
    },
    moreFiles: {
      "prompt-templates/prompt-create-questions.md": "---\nmodle: a-slip\n---\nOnly create minds this.",
      "prompt-templates/prompt-insights.md": "---\nafter: fetch\nproduces: mine.md\n---\nMy own step.",
      "prompt-templates/prompt-house-rules.md": "An old file with an {{UNKNOWN}} token.",
    },
  });
  world.agent.on("insights", (run) => (run.number === 1 ? run.draft("mine.md", "Done.") : run.usual()));
  await world.exits(0, "--once", "--until", "research");
  await world.exits(0, "insights");
  expect(world.agent.steps()).toEqual(["insights", "research", "insights"]);
  const [own, command] = world.agent.runsOf("insights");
  expect([own.prompt.includes("My own step."), command.prompt.includes("My own step.")]).toEqual([true, false]);
  expect(command.args.join(" ")).toContain("--model small");
  expect(await world.exits(2, "create", "Greet people", "--yes")).toMatch(/codex/i);
});

test("tells the merge which repository a batch's short citations meant", async () => {
  const world = await emptyWorld();
  for (let n = 1; n <= 20; n++) addFolder(world, n, { "research.md": "Found." });
  for (const n of [1, 2]) world.write({ [`.auto-pr/lib/issue-${n}/research.md`]: "Found." });
  world.agent.on("insights", (run) => run.draft("findings.md", finding("helper: Retry", "#1, #2")));
  await world.exits(0, "insights");
  expect(world.agent.steps()).toEqual(["insights", "insights", "insights-merge"]);
  expect(world.read(REPORT)).toContain("Issues: acme/app#1, lib#1\n");
});

test("asks again for a finding whose heading is at another level, rather than losing it", async () => {
  const world = await emptyWorld();
  for (const n of [1, 2]) addFolder(world, n, { "research.md": "Found." });
  const retry = finding("helper: Retry", "#1, #2");
  const drafts = [`No findings about collisions.\n\n#${retry}`, `${retry}#${finding("boundary: Store", "#99")}`, retry];
  world.agent.on("insights", (run) => run.draft("findings.md", drafts[run.number - 1]));
  expect(await world.exits(0, "insights")).toContain("1 finding: 1 helper");
  expect(world.agent.runs).toHaveLength(3);
});
