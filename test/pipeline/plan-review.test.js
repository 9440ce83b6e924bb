import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ending } from "../support/agent.js";
import { FOLDER, setUp, withPullRequest } from "../support/testing.js";

const NOTES = `${FOLDER}/plan-annotations.md`;
const ADDRESSED = `${FOLDER}/plan-annotations-addressed.md`;

async function withPlan(options) {
  const world = await setUp(options);
  world.told = await world.exits(0, "--issue", "1", "--until", "plan");
  world.agent.runs.length = 0;
  return world;
}

test("stops with a plan, which the loop leaves alone, and goes on from the person's edit", async () => {
  const world = await withPlan();
  expect(world.told).toMatch(new RegExp(`${FOLDER}/plan.md[\\s\\S]*${NOTES}[\\s\\S]*Go on: .* --issue 1\\n`));
  expect(await world.exits(0, "--once")).toContain("it is paused");
  expect(world.agent.steps()).toEqual([]);

  world.write({ [`${FOLDER}/plan.md`]: "Do it my way." });
  await world.exits(0, "--issue", "1");
  expect(world.agent.runs[0].prompt).toContain("Do it my way.");
  expect(world.pushed(`${FOLDER}/plan.md`)).toBe("Do it my way.");
});

test("takes any number of rounds of annotations", async () => {
  const world = await withPlan();
  for (const note of ["First note.", "Second note."]) {
    world.write({ [NOTES]: note });
    await world.exits(0, "--issue", "1", "--until", "plan");
    expect(world.read(`${FOLDER}/plan.md`)).toContain(`Revised for: ${note}`);
  }
  expect(world.agent.steps()).toEqual(["plan-annotations", "plan-annotations"]);
  expect(world.read(ADDRESSED)).toBe("First note.\n\n---\n\nSecond note.\n");
  expect(world.has(NOTES)).toBe(false);

  world.write({ [`${FOLDER}/paused.md`]: null });
  await world.exits(0, "--once");
  expect(world.pullRequests()).toHaveLength(1);
});

test("carries late annotations to the checklist, the code and the open pull request", async () => {
  const world = await withPullRequest();
  world.write({ [NOTES]: "Also say goodbye." });
  world.agent.on("implement", (run) => {
    run.write("src/goodbye.txt", "bye\n");
    run.tick();
  });
  await world.exits(0, "--issue", "1");
  expect(world.agent.steps()).toEqual(["plan-annotations", "plan-implementation", "implement", "review"]);
  expect([world.pushed("src/issue-1.txt"), world.pushed("src/goodbye.txt")]).toEqual(["hello", "bye"]);
  expect(world.pullRequests()).toHaveLength(1);
});

test("keeps the notes when the run fails or ignores them", async () => {
  const world = await withPlan({ settings: { maxRetries: 0 } });
  world.write({ [NOTES]: "Keep me." });
  for (const script of [(run) => run.usual() ?? ending.serverError(), () => {}]) {
    world.agent.on("plan-annotations", script);
    await world.exits(1, "--issue", "1");
    expect([world.read(NOTES), world.has(ADDRESSED)]).toEqual(["Keep me.", false]);
    expect(world.read(`${FOLDER}/plan.md`)).toContain("Add a file.");
  }
});

test("gives a note that is added during the revision a round of its own", async () => {
  const world = await withPlan();
  world.write({ [NOTES]: "One.\n" });
  world.agent.on("plan-annotations", (run) => {
    if (run.number === 1) appendFileSync(join(world.root, NOTES), "Two.\n");
    run.usual();
  });
  await world.exits(0, "--issue", "1", "--until", "plan");
  await world.exits(0, "--issue", "1", "--until", "plan");
  expect(world.read(ADDRESSED)).toBe("One.\n\n---\n\nTwo.\n");
});

test("keeps an edit of the plan that is made during the revision", async () => {
  const world = await withPlan();
  world.write({ [NOTES]: "A note." });
  world.agent.on("plan-annotations", (run) => {
    world.write({ [`${FOLDER}/plan.md`]: "Mine." });
    run.usual();
  });
  await world.exits(1, "--issue", "1");
  expect([world.read(`${FOLDER}/plan.md`), world.read(NOTES)]).toEqual(["Mine.", "A note."]);
});

test("pauses after every plan with planApproval", async () => {
  const world = await setUp({ settings: { planApproval: true } });
  await world.exits(0, "--once");
  world.write({ [NOTES]: "A note." });
  await world.exits(0, "--issue", "1");
  expect(world.agent.steps()).toEqual(["research", "plan", "plan-annotations"]);
  await world.exits(0, "--issue", "1");
  expect(world.pullRequests()).toHaveLength(1);
});

test("warns of a near miss of the annotations' name, and ignores an empty file", async () => {
  const world = await withPullRequest();
  world.write({ [`${FOLDER}/plan-annotation.md.txt`]: "A note.", [NOTES]: "\uFEFF\r\n" });
  expect(await world.exits(0, "--issue", "1")).toContain("plan-annotation.md.txt is not read");
  expect(world.agent.steps()).toEqual([]);
});

test("reads notes as people save them", async () => {
  const world = await withPlan();
  const text = "---\nnote: café “first”\n---\nSecond line.";
  const crlf = text.replaceAll("\n", "\r\n");
  const forms = [
    `\uFEFF${crlf}`,
    Buffer.from(`\uFEFF${crlf}`, "utf16le"),
    Buffer.from(`\uFEFF${crlf}`, "utf16le").swap16(),
    Buffer.from(crlf.replace("“", "\x93").replace("”", "\x94"), "latin1"),
  ];
  world.agent.on("plan-annotations", (run) => run.draft("plan.md", `Revision ${run.number}`));
  for (const form of forms) {
    world.write({ [NOTES]: form });
    await world.exits(0, "--issue", "1", "--until", "plan");
    expect(world.agent.runs.at(-1).prompt).toContain(`plan-annotations.md">\n${text}\n<`);
  }
  expect(world.read(ADDRESSED)).toBe(`${forms.map(() => text).join("\n\n---\n\n")}\n`);
});

test("refuses notes past the size limit before any run", async () => {
  const world = await withPlan();
  world.write({ [NOTES]: "word ".repeat(500_000) });
  expect(await world.exits(1, "--issue", "1")).toContain("limit of 2 MiB");
  expect([world.agent.steps(), world.has(NOTES)]).toEqual([[], true]);
});
