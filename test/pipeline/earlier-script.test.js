// Settings, templates and issue folders as the earlier auto-pr script had them.
import { expect, test } from "vitest";
import { BRANCH, FOLDER, setUp } from "../support/testing.js";

const SETTINGS = `import type { Config } from "./utils.js";

export const config: Config = {
  triggerLabel: "robot",
  repos: [{ repo: "acme/app", path: "src" }],
  mainBranch: "main",
  remote: "origin",
  loopIntervalMinutes: 30,
  maxImplementIterations: 100,
  maxTurns: undefined,
  loopRetryEnabled: false,
  retryDelayMs: 30_000,
  maxRetryDelayMs: 300_000,
};
`;

const CHECKLIST = `# Tasks

- [x] **Task 1: Start**
  - Files: \`src/started.txt\`
  1. Write it
  \`\`\`md
  - [ ] not a task
  \`\`\`
- [ ] **Task 2: Finish**
`;

const PLANNED = {
  [`${FOLDER}/initial-ramblings.md`]: "# Old title\n\n> acme/app#1\n\nOld text.\n",
  [`${FOLDER}/research.md`]: "Old research.\n",
  [`${FOLDER}/plan.md`]: "Old plan.\n",
  [`${FOLDER}/plan-implementation.md`]: CHECKLIST,
};

test("resumes its folder from its branch, with its settings and templates", async () => {
  const moreFiles = {
    "scripts/auto-pr/auto-pr.config.ts": SETTINGS,
    "scripts/auto-pr/prompt-templates/prompt-implement.md":
      "In {{SCOPE_PATH}}, off {{MAIN_BRANCH}}, follow @{{ISSUE_DIR}}/plan.md",
    "prompt-templates/prompt-implement.md": "Not this one.",
  };
  const world = await setUp({ settings: null, moreFiles, issue: { labels: ["robot"] } });
  world.remote("branch", BRANCH, "main");
  world.push(BRANCH, { ...PLANNED, "src/started.txt": "x\n" });
  await world.exits(0, "--once");

  expect(world.agent.steps()).toEqual(["implement", "review"]);
  expect(world.agent.runs[0].prompt).toMatch(
    new RegExp(`^In src, off main, follow ${FOLDER}/plan.md[\\s\\S]*Old plan`),
  );
  expect([world.pullRequests()[0].title, world.pushed("src/started.txt")]).toEqual(["Old title", "x"]);
});

test("adopts the pull request of an issue that it finished, and keeps that body's text", async () => {
  const world = await setUp();
  const finished = {
    ...PLANNED,
    [`${FOLDER}/plan-implementation.md`]: CHECKLIST.replace("[ ] **", "[x] **"),
    [`${FOLDER}/completed-summary.md`]: "Old summary.\n",
    [`${FOLDER}/review.md`]: "# Review\n\n## Status: PASS\n",
  };
  world.remote("branch", BRANCH, "main");
  world.push(BRANCH, { ...finished, "src/started.txt": "x\n" });
  world.write(finished);
  const old = world.github.addPullRequest(world.repo, { headRefName: BRANCH, body: "Old body." });
  await world.exits(0, "--once");

  expect([world.agent.steps(), world.pullRequests()]).toEqual([[], [old]]);
  expect(old.body).toMatch(/Old summary\.[\s\S]*Old body\.$/);
});

test("goes on from a ticked checklist although the files before it are missing", async () => {
  const world = await setUp();
  world.remote("branch", BRANCH, "main");
  world.push(BRANCH, { "src/started.txt": "x\n" });
  world.write({ [`${FOLDER}/plan-implementation.md`]: CHECKLIST });
  expect(await world.exits(0, "--issue", "1", "--dry-run")).toContain("would run implement, review");
  await world.exits(0, "--once");
  expect([world.agent.steps(), world.pullRequests()[0].title]).toEqual([["implement", "review"], world.first.title]);
});

test("pays for no review of a finished folder whose branch changes nothing", async () => {
  const world = await setUp();
  const ticked = CHECKLIST.replace("[ ] **", "[x] **");
  world.write({
    ...PLANNED,
    [`${FOLDER}/plan-implementation.md`]: ticked,
    [`${FOLDER}/completed-summary.md`]: "Done.",
  });
  expect(await world.exits(1, "--once")).toContain("the work changed no code");
  expect(world.agent.runs).toEqual([]);
});
