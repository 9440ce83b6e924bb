import { describe, expect, test } from "vitest";
import { resetTime } from "../../scripts/auto-pr/agents/common/reset-time.ts";
import { parseArtifact } from "../../scripts/auto-pr/artifacts/facts.ts";
import { renderMarkdown } from "../../scripts/auto-pr/dashboard/markdown.ts";
import { defuseRaw } from "../../scripts/auto-pr/text/defuse.ts";
import { withinLimits, withinTime } from "../../scripts/auto-pr/text/limits.ts";
import { markdownNodes } from "../../scripts/auto-pr/text/markdown.ts";
import { readOutput } from "../../scripts/auto-pr/work/evidence/failures.ts";
import { casesOf } from "../../scripts/auto-pr/work/evidence/split/cases.ts";
import { go } from "../../scripts/auto-pr/work/evidence/split/go.ts";
import { javascript } from "../../scripts/auto-pr/work/evidence/split/javascript.ts";
import { recipesUsed } from "../../scripts/auto-pr/work/evidence/split/reach.ts";
import { sourceOf } from "../../scripts/auto-pr/work/evidence/split/source.ts";
import { cut } from "../../scripts/auto-pr/work/pull-request/excerpt.ts";
import { fc, holds, madeOf } from "../support/property.js";
import { FOLDER, said, setUp, withPullRequest } from "../support/testing.js";

const DEEP = `<!-- a -->\n${"- ".repeat(20_000)}a`;
const NESTING = "past the limit of 200 levels of nested lists and quotes";
const verdict = (text) => withinLimits(text, () => "parsed");

describe("before parsing", () => {
  test.each([
    ["lists", DEEP, `${NESTING}, in line 2`],
    ["lists behind a fence that is none", `<!--\n\`\`\`\n-->\n${DEEP}`, NESTING],
    ["lines", "\r".repeat(100_001), "100,000 lines"],
    ["list items", "- - a\n".repeat(10_001), "20,000 lines in lists and quotes"],
    ["lines deep in a list", `${"- ".repeat(200)}a${"\n".repeat(100)}`, "20,000 lines in lists and quotes"],
    ["lines that go on with a quote", `> ${"a\n".repeat(20_001)}`, "20,000 lines in lists and quotes"],
    ["nested brackets", `${"[".repeat(201)}a${"]".repeat(201)}`, "200 brackets inside one another"],
    ["brackets", "[a]\n".repeat(10_001), "10,000 closing brackets"],
    ["brackets between lines that only look empty", "[a]\n\u00A0\n".repeat(10_001), "10,000 closing brackets"],
    ["unclosed links", "[a](b (".repeat(202), "200 unclosed links"],
    ["backticks", Array.from({ length: 21 }, (_, i) => `a${"`".repeat(i + 1)}`).join(""), "20 different lengths"],
    ["declarations", "a <!A <![CDATA[".repeat(101), "200 unclosed HTML comments and declarations"],
    ["emphasis", `a\n\n${"_a* ".repeat(5001)}`, "10,000 marks of emphasis in one paragraph, from line 3"],
    ["HTML", "a <!--".repeat(201), "200 unclosed HTML comments"],
  ])("refuses too many %s", (_, text, limit) => expect(() => verdict(text)).toThrow(limit));

  test("refuses any mix of nested lists and quotes", () => {
    const markers = madeOf(["- ", "* ", "+\t", ">", " > ", "1. ", "23) "], 6).filter(Boolean);
    holds(markers, fc.constantFrom("", "a\n", "a\r", "```\n"), (marker, before) => {
      expect(() => verdict(before + marker.repeat(201))).toThrow(NESTING);
    });
  });

  test.each([
    ["a log", "12:00:01 \u001b[32m[INFO]\u001b[0m <main> __init__.py: SELECT * FROM a_b\n"],
    ["JSON", '{"_id":[1,2],"to":[[3,4],[5,6]]},'],
    ["a table", "| `a_b` | **yes** | [c](d) |\n"],
    ["a log under a banner", `>>>>>>>>>>>>>>>> start\n${"12:00:01 ok\n".repeat(1000)}`],
    ["banners", `${">".repeat(120)}\n${"- ".repeat(60)}\n${"ok\n".repeat(200)}`],
  ])("lets %s as long as an issue through, and far more in a fence", (_, line) => {
    const text = line.repeat(65_536 / line.length);
    expect([verdict(text), verdict(`\`\`\`\n${text.repeat(5)}\n\`\`\``)]).toEqual(["parsed", "parsed"]);
  });
});

test("stops a parser that does not end, and sooner for a short text", () => {
  const endless = () => {
    for (;;);
  };
  expect(() => withinLimits("a".repeat(65_536), endless)).toThrow("limit of 2 seconds");
});

// At this length, time that grows with the square of it runs into the time limit, and any other is far below.
describe("comes to an end with a long run of the same pieces", () => {
  const LONG = 500_000;
  const OTHERS = ["\n", " ", "a", "-", "\\", '"', "(", "{"];
  test.each([
    ["defuseRaw", defuseRaw, ["fix-", "@", "<!--"]],
    ["resetTime", (text) => resetTime(text, new Date()), ["retry in 1", "1s"]],
    ["readOutput", (text) => readOutput(text, { passed: false, isCut: false }), ["a::", "FAIL "]],
    ["recipesUsed", (text) => recipesUsed(text, [""]), ["a: a\n", " {{"]],
    ["JavaScript", (text) => casesOf("a.test.js", text), ["\\`", "assert."]],
    ["Python", (text) => casesOf("test_a.py", text), ["class A:\n", "def a():"]],
    ["Go", (text) => text.match(go.closure), ["func("]],
    ["Go's functions", (text) => casesOf("a_test.go", text), ["func a\n"]],
  ])("%s", (_, parse, pieces) => {
    const mixes = fc.sample(madeOf([...pieces, ...OTHERS], 3).filter(Boolean), { seed: 20_261, numRuns: 2 });
    for (const piece of [...pieces, ...mixes]) {
      const text = piece.repeat(LONG / piece.length);
      withinTime(text, () => parse(text));
    }
  });
});

test("parses the deepest nesting that is allowed", () => {
  expect(markdownNodes(`${"- ".repeat(200)}a`)).toHaveLength(403);
});

test("shows as written what it only passes on", () => {
  expect(cut(DEEP, 55_000)).toMatch(new RegExp(`^.*${NESTING}.*\n\n\`\`\`text\n`));
  expect(renderMarkdown(DEEP)).toEqual([{ tag: "pre", kind: "raw", children: [DEEP] }]);
});

test("takes front matter that aliases blow up for text", () => {
  const levels = Array.from({ length: 30 }, (_, i) => `  - &a${i + 1} [*a${i}, *a${i}]`);
  expect(parseArtifact(`---\nverdict:\n  - &a0 x\n${levels.join("\n")}\n---\n`).facts).toEqual({});
});

test("follows no more than 100 unclosed brackets of a test file", () => {
  expect(sourceOf("it(".repeat(10_000), javascript).code.match(/\(/g)).toHaveLength(100);
});

describe("past a limit", () => {
  test("an issue costs no run, and the others go on", async () => {
    const world = await setUp({ issue: { body: DEEP } });
    world.issue({ body: `depends: #1\n${DEEP}` });
    world.issue().comment("stranger", `/auto-pr stop\n${DEEP}`);
    const output = await world.exits(1, "--once");
    expect(output).toMatch(new RegExp(`#1 \\w+: the issue's text is ${NESTING}`));
    expect(output).toContain(`#2 warning: left alone: its text is ${NESTING}`);
    expect([world.pullRequests().length, world.agent.runs.length]).toEqual([1, 5]);
    expect(await world.exits(0, "status")).toContain("#2");
  });

  test("a stranger's text is refused unparsed, so no limit is met", async () => {
    const body = `depends: #9\n${DEEP}`;
    const world = await setUp({ issue: { body, labelledBy: "stranger" } });
    world.issue({ author: "stranger" }).edit("stranger", body);
    const output = (await world.exits(0, "status")) + (await world.exits(0, "--once"));
    expect(output).toMatch(/#1 skipped: the label auto-pr was set by stranger/);
    expect(output).toMatch(/#2 skipped: after it was labelled, it was edited by stranger/);
    expect(output).not.toMatch(/past the limit|blocked/);
  });

  test("a command and a review comment are answered", async () => {
    const world = await withPullRequest();
    world.pullRequest.comment("maintainer", `/auto-pr revise\n${DEEP}`);
    world.pullRequest.thread("maintainer", DEEP);
    await world.exits(0, "--once");
    await world.exits(0, "--once");
    expect(said(world.pullRequest, "ack")).toEqual([expect.stringContaining(NESTING)]);
    expect(world.agent.steps()).toEqual(["feedback"]);
    expect(world.agent.runs[0].prompt).toContain(NESTING);
  });

  test("an agent's checklist pauses the issue, and is not paid for again", async () => {
    const world = await setUp();
    world.agent.on("plan-implementation", (run) => void run.draft("plan-implementation.md", `- [ ] a\n${DEEP}`));
    expect(await world.exits(1, "--once")).toContain(`plan-implementation.md is ${NESTING}`);
    await world.exits(0, "--once");
    expect([world.agent.runs.length, world.has(`${FOLDER}/paused.md`)]).toEqual([3, true]);
    expect(said(world.first, "paused")).toEqual([expect.stringContaining(NESTING)]);
  });

  test("a checklist that implement has spoilt is not taken", async () => {
    const world = await setUp();
    world.agent.on("implement", (run) =>
      run.number > 1 ? run.usual() : void run.draft("plan-implementation.md", `- [x] a\n${DEEP}`),
    );
    expect(await world.exits(0, "--once")).toContain(`are dropped: it is ${NESTING}`);
  });
});
