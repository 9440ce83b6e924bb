import { describe, expect, test } from "vitest";
import { mergeChecklist, parseTasks, progressOf } from "../../scripts/auto-pr/artifacts/checklist.ts";
import { formatArtifact, parseArtifact } from "../../scripts/auto-pr/artifacts/facts.ts";
import { refreshStatusOf, verdictOf } from "../../scripts/auto-pr/artifacts/verdict.ts";
import { fc, holds, madeOf } from "../support/property.js";

describe("a checklist", () => {
  const NOISE = [
    "",
    "```\n- [ ] fenced\n```",
    "~~~md\n- [x] fenced\n~~~",
    "<!--\n- [ ] hidden\n-->",
    "Text [ ] here.",
    "---",
  ];
  const item = fc.record({
    bullet: fc.constantFrom("-", "*", "+", "1.", "2)"),
    mark: fc.constantFrom(" ", "x", "X"),
    nested: fc.boolean(),
    noise: fc.constantFrom(...NOISE),
  });
  const items = fc.array(item, { minLength: 1, maxLength: 8 });
  const render = (list) =>
    list
      .map(({ bullet, mark, nested, noise }, i) => {
        return `${noise}\n\n${nested ? "- Group\n  - " : `${bullet} `}[${mark}] Task ${i}\n`;
      })
      .join("\n");

  test("has exactly its tasks, whatever the bullets and whatever lies between them", () => {
    holds(items, (list) => {
      const expected = list.map(({ mark }, i) => ({ title: `Task ${i}`, done: mark !== " " }));
      expect(parseTasks(render(list))).toMatchObject(expected);
    });
  });

  test("never loses a task, or gains a tick, through an agent that deletes tasks", () => {
    holds(items, fc.nat(7), (list, kept) => {
      const given = render(list);
      const merged = mergeChecklist({ given, current: given, agent: render(list.slice(0, kept)) });
      expect(progressOf(merged)).toEqual(progressOf(given));
    });
  });

  test("keeps a person's edit, and the agent's ticks, when both change it", () => {
    const versions = { given: "- [ ] A\n- [ ] B\n", agent: "- [x] A\n- [ ] B\n", current: "- [ ] C\n- [ ] A\n" };
    expect(mergeChecklist(versions)).toBe("- [ ] C\n- [x] A\n");
  });
});

describe("a verdict", () => {
  test.each([
    ["## Status: PASS", "PASS"],
    ["**Status**: PASS WITH FIXES", "PASS WITH FIXES"],
    ["- **Status**: PASS", "PASS"],
    ["**Verdict:** ❌ fail, sadly", "FAIL"],
    ["## Verdict\n\n**PASS**", "PASS"],
    ["---\nverdict: PASS\n---\nVerdict: FAIL", "FAIL"],
    ["Status: PASS | PASS WITH FIXES | FAIL", undefined],
    ["Status: PASSABLE", undefined],
    ["Status: not PASS", undefined],
    ["```\nStatus: PASS\n```\n> Status: PASS", undefined],
    ["The tests PASS.", undefined],
  ])("in %j is %s", (text, verdict) => {
    expect(verdictOf(parseArtifact(text))).toBe(verdict);
  });

  test("of FAIL is never read as a pass, whatever follows it", () => {
    holds(madeOf(["\n", "\n\n", "Status: PASS", "## ", "```", "**", "> ", "- ", "---", "text"]), (rest) => {
      expect(verdictOf(parseArtifact(`## Verdict: FAIL\n\n${rest}`))).toBe("FAIL");
    });
  });

  test("of a refresh may be spelled with spaces", () => {
    expect(refreshStatusOf(parseArtifact("Status: Needs attention"))).toBe("NEEDS-ATTENTION");
  });
});

describe("front matter", () => {
  test("gives back the facts and the text that went in", () => {
    const text = madeOf(["---", "\n", "a: b", "verdict: FAIL", "# ", "[", "text"]).map((each) => each.trim());
    holds(text, fc.string(), (body, command) => {
      const read = parseArtifact(formatArtifact(body, { command }));
      expect([read.facts, read.body.trim()]).toEqual([{ command }, body]);
    });
  });

  test.each([
    "---\nUse a queue.\n---\nMore.",
    "---\nNote: use a queue\n---\nMore.",
    "---\nkey: [broken\n---\n",
    "---js\n{ model: (() => { throw new Error('ran'); })() }\n---\n",
  ])("that is not the tool's stays text: %j", (text) => {
    expect(parseArtifact(text)).toEqual({ facts: {}, body: text });
  });
});
