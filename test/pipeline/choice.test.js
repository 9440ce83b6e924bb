import { expect, test } from "vitest";
import { choicesFor } from "../../scripts/auto-pr/work/agent/choice.ts";
import { ending } from "../support/agent.js";
import { FIVE_RUNS, FOLDER, setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

test.each([
  [{ model: "opus" }, "claude opus"],
  [{ agent: ["claude", "codex"], model: "opus" }, "claude opus, codex"],
  [{ agent: ["claude", { name: "codex", model: "gpt" }] }, "claude, codex gpt"],
  [{ model: "opus", step: { agent: "codex" } }, "codex"],
  [{ model: "opus", template: { agent: "gemini", model: "pro" }, step: { model: "flash" } }, "gemini flash"],
  [{ model: "opus", step: { agent: "codex", model: "gpt" }, label: "claude" }, "claude opus"],
  [{ step: { model: "opus" }, label: "gemini", flags: { agent: "codex" } }, "codex"],
  [{ agent: [{ name: "claude", model: "opus" }, "codex"], flags: { model: "haiku" } }, "claude haiku, codex"],
])("chooses for %j: %s", ({ agent = "claude", model, step, template, label, flags = {} }, expected) => {
  const settings = { agent, model, steps: { plan: step } };
  const host = { clone: { root: "/" }, settings, templates: { plan: { settings: template } }, flags };
  const choices = choicesFor(host, "plan", label).map((choice) => `${choice.agent.name} ${choice.model ?? ""}`.trim());
  expect(choices.join(", ")).toBe(expected);
});

test("lets the next agent take over at a usage limit, and stays with it until the reset", async () => {
  const world = await setUp({ settings: { agent: ["claude", { command: "other" }], budget: { perIssueUsd: 5 } } });
  writeFiles(world.bin, {
    other: `#!/bin/sh
      cat > /dev/null; echo "$AUTO_PR_STEP" >> "$HOME/steps"; cd "$AUTO_PR_ISSUE_DIR"
      echo "The other's plan." > plan.md; echo "- [ ] Do it" > plan-implementation.md`,
  });
  world.agent.on("plan", () => ending.usageLimit(Math.floor(Date.now() / 1000) + 3600));
  const output = await world.exits(0, "--until", "plan-implementation");
  expect(output).toMatch(/other.* reports no cost[\s\S]*claude is at its usage limit, so other.* takes over/);
  expect([world.agent.steps(), world.read("../home/steps")]).toEqual([
    ["research", "plan"],
    "plan\nplan-implementation\n",
  ]);
  expect(world.read(`${FOLDER}/plan.md`)).toContain("The other's plan.");
});

test("pauses only that issue when its label asks for an agent that is missing", async () => {
  const world = await setUp({ issue: { labels: ["auto-pr", "auto-pr:codex"] } });
  world.issue().label("auto-pr:codex", "stranger");
  writeFiles(world.bin, { codex: "#!/bin/sh\nexit 127\n" });
  expect(await world.exits(1, "--once")).toMatch(/#1 paused: .*codex/i);
  expect(world.agent.runs.map(({ issue, step }) => `${issue} ${step}`)).toEqual(
    FIVE_RUNS.map((step) => `issue-2 ${step}`),
  );
});

test("checks every agent in use, before any run and in doctor", async () => {
  const world = await setUp({ settings: { steps: { review: { agent: "gemini" } }, planReviewers: ["codex"] } });
  writeFiles(world.bin, { codex: "#!/bin/sh\nexit 127\n", gemini: "#!/bin/sh\nexit 127\n" });
  await world.exits(2, "--once");
  expect(await world.exits(1, "doctor")).toMatch(
    /ok +agent: Claude[\s\S]*FAIL +agent: .*gemini[\s\S]*FAIL +agent: .*codex/i,
  );
  expect(world.agent.runs).toEqual([]);
});
