import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { emptyWorld, FIVE_RUNS, FOLDER, said, setUp, withPullRequest } from "../support/testing.js";
import { PACKAGE } from "../support/world.js";

const step = (name, keys, body = "Do it.") => ({
  [`prompt-templates/prompt-${name}.md`]: `---\n${keys}\n---\n${body}\n`,
});

const page = readFileSync(join(PACKAGE, "docs/shaping.md"), "utf8");
const EXAMPLES = Object.fromEntries(
  Array.from(page.matchAll(/^### `(.*)`\n\n```markdown\n([\s\S]*?)```/gm), ([, file, text]) => [
    `prompt-templates/${file}`,
    text,
  ]),
);

async function withExamples(labels) {
  expect(Object.keys(EXAMPLES)).toHaveLength(3);
  const world = await setUp({ moreFiles: EXAMPLES, issue: { labels } });
  world.agent.on("simplify", (run) => {
    run.write("src/issue-1.txt", "hi\n");
    run.draft("simplification.md", "Shorter.");
  });
  world.agent.on("changelog", (run) => {
    run.write("CHANGELOG.md", "- Greets.\n");
    run.draft("changelog-entry.md", "- Greets.");
  });
  return world;
}

test("runs the manual's three examples in their places, and commits their work", async () => {
  const world = await withExamples(["auto-pr", "Feature"]);
  expect(await world.exits(0, "--dry-run")).toContain(
    "implement, security-scan, simplify, review, changelog, create-pr",
  );
  await world.exits(0, "--issue", "1", "--until", "simplify");
  expect(said(world.first, "status")[0]).toContain("✓ simplify · ○ review · ○ changelog");
  await world.exits(0, "--issue", "1");

  expect(world.agent.steps()).toEqual([...FIVE_RUNS.slice(0, 4), "simplify", "review", "changelog"]);
  expect(world.agent.runsOf("simplify")[0].prompt).toMatch(/issue-1\/simplification\.md[\s\S]*\+hello/);
  expect([world.pushed("src/issue-1.txt"), world.pushed("CHANGELOG.md")]).toEqual(["hi", "- Greets."]);
  expect(world.pushed(`${FOLDER}/security-scan.md`)).toContain("No added line");
  expect(world.pullRequests()[0].body).toContain("[security-scan](");
});

test("pauses when a command fails, and leaves out a step whose labels the issue lacks", async () => {
  const world = await withExamples(["auto-pr"]);
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/risky.js", "eval(input);\n");
  });
  expect(await world.exits(1, "--once")).toMatch(/security-scan failed[\s\S]*\+eval\(input\)/);
  expect(world.has(`${FOLDER}/security-scan.md`)).toBe(false);

  world.write({ [`${world.worktree()}/src/risky.js`]: "parse(input);\n" });
  await world.exits(0, "--issue", "1");
  expect(world.agent.steps()).not.toContain("changelog");
});

test("gives a command the issue only as a file, keeps its changes only if it writes, and waits if asked", async () => {
  const moreFiles = {
    ...step(
      "title",
      'after: fetch\nproduces: title.md\nrun: head -1 "$AUTO_PR_ISSUE_DIR/initial-ramblings.md"; touch stray',
      "",
    ),
    ...step("a-stamp", "after: title\nproduces: stamp.md\nrun: touch stamped\nwrites: true\npause: true"),
  };
  const title = '$(touch "$HOME/ran") `touch "$HOME/ran"`';
  const world = await setUp({ moreFiles, issue: { title } });
  expect(await world.exits(0, "--once")).toContain("stamp.md is ready");
  expect([world.read(`${FOLDER}/title.md`), world.has("../home/ran"), world.agent.runs]).toEqual([
    `# ${title}\n`,
    false,
    [],
  ]);
  await world.exits(0, "--issue", "1");
  expect(world.pushedFiles().filter((path) => !path.startsWith(FOLDER))).toEqual(["src/issue-1.txt", "stamped"]);
});

test("does not reopen a finished issue for a new step, here or in a fresh clone", async () => {
  const world = await withPullRequest();
  const added = {
    ...step("early", "after: research\nproduces: early.md"),
    ...step("late", "after: review\nproduces: late.md"),
  };
  for (const root of [world.root, world.cloneAgain()]) {
    world.root = root;
    world.write(added);
    await world.exits(0, "--once");
    await world.exits(0, "--issue", "1");
  }
  expect(world.agent.runs).toEqual([]);
});

test("refuses at start-up a step that has no place or no file of its own", async () => {
  const world = await emptyWorld();
  const mistakes = [
    [step("a", "after: implemnt\nproduces: a.md"), "Did you mean implement?"],
    [step("a", "after: create-pr\nproduces: a.md"), 'cannot come after "create-pr"'],
    [{ ...step("a", "after: b\nproduces: a.md"), ...step("b", "after: a\nproduces: b.md") }, "a → b → a"],
    [step("a", "after: plan\nproduces: Plan.md"), "which auto-pr itself uses"],
    [{ ...step("a", "after: plan\nproduces: x.md"), ...step("b", "after: plan\nproduces: x.md") }, "prompt-a.md uses"],
    [step("a", "after: plan\nproduces: ../x.md"), "expected a file name"],
    [step("a", "afer: plan\nproduces: a.md"), "Did you mean after?"],
    [step("a", "after: plan\nproduces: a.md\nrun: cat {{ISSUE_DIR}}/plan.md"), "$AUTO_PR_ISSUE_DIR"],
  ];
  for (const [files, message] of mistakes) {
    world.write({ "prompt-templates": null, ...files });
    expect(await world.exits(2, "--once")).toContain(message);
  }
});

test("adds the house rules to every prompt, and passes over a template that declares no step", async () => {
  const moreFiles = {
    "prompt-templates/instructions.md": "Never use {{TABS}}.",
    "prompt-templates/prompt-old.md": "{{OLD}}",
  };
  const world = await setUp({ moreFiles });
  await world.exits(0, "--once");
  expect(world.agent.runs.map(({ prompt }) => prompt.includes("Never use {{TABS}}."))).toEqual(Array(5).fill(true));
});

test("keeps the quick lane at three runs", async () => {
  const world = await setUp({ moreFiles: step("note", "after: research\nproduces: note.md\nrun: echo Noted") });
  await world.exits(0, "--once", "--quick");
  expect([world.agent.runs.length, world.pushed(`${FOLDER}/note.md`)]).toEqual([3, "Noted"]);
});
