import { expect, test } from "vitest";
import { issuesFromPlan } from "../../scripts/auto-pr/intake/from-plan.js";
import { hashesOf, matchByHash } from "../../scripts/auto-pr/intake/identity.js";
import { inDependencyOrder } from "../../scripts/auto-pr/intake/new-issue.js";
import { Problem } from "../../scripts/auto-pr/system/problem.js";
import { fc, holds, madeOf } from "../support/property.js";

const read = (text) => issuesFromPlan({ text, name: "plan.md", typed: "plan.md" }, "approve");
const proposedIn = (text) => inDependencyOrder(read(text).proposed);

/** `Title < what it waits for`, in order. */
function graph(text) {
  const proposed = proposedIn(text);
  const titleOf = (key) => proposed.find((item) => item.key === key).title;
  return proposed.map(({ title, dependsOn }) => [title, ...dependsOn.map(titleOf)].join(" < "));
}

function refusal(text) {
  try {
    proposedIn(text);
  } catch (error) {
    return `${error.message}\n${error.details.detail}`;
  }
}

test.each([
  ["[id: a] [review] Sign in — with a password", "Sign in", "with a password", true],
  ["[REVIEW][id:a](depends: #4) **Sign in** -- now", "Sign in", "now", true],
  ["Sign in **[review]**", "Sign in", "", true],
  ["Sign in – later [review]", "Sign in", "later", true],
  ["**Sign in — later**", "Sign in", "later", false],
  ["[auto] Add an [auto] mode - fast", "Add an [auto] mode - fast", "", false],
  ["[preview] Parse `[review] a — b` in __init__.py", "[preview] Parse `[review] a — b` in __init__.py", "", false],
  ["[review](https://example.com) of src/**/*.ts", "[review](https://example.com) of src/**/*.ts", "", false],
  ["Sign in\n      over two\n      lines", "Sign in", "over two\nlines", false],
])("reads the task %j", (line, title, detail, needsApproval) => {
  expect(proposedIn(`- [ ] ${line}`)).toMatchObject([
    { title, body: `${detail}\n\nFrom \`plan.md\``.trimStart(), labels: needsApproval ? ["approve"] : [] },
  ]);
});

test("gives a task what stands below it and above it, and takes no example for a task", () => {
  const { proposed, warnings } = read(`---
title: x
---
# Shop
## Old
## Cart

- Backend
  1. [ ] Add totals
     - ask @ann about \`@cached\`

     \`\`\`md
     - [ ] Not a task @ann
     \`\`\`
  2. [x] Done

<!--
- [ ] Put off
-->
> * [ ] Quoted
>   * detail

- [] Slip
`);
  expect(proposed.map(({ title, body }) => [title, body])).toEqual([
    [
      "Add totals",
      "- ask @\u200Bann about `@cached`\n\n```md\n- [ ] Not a task @ann\n```\n\nFrom `plan.md`, under Shop › Cart › Backend",
    ],
    ["Quoted", "* detail\n\nFrom `plan.md`, under Shop › Cart"],
  ]);
  expect(warnings).toEqual([expect.stringContaining("line 23 is not read as a task")]);
});

test("puts nested tasks before their whole, and hands them its review and its dependencies", () => {
  const text =
    "- [ ] [review] (depends: db) Auth — safely\n\t- [ ] Form\n\t- note\n\t- [ ] [auto] Logo\n- [ ] [id: db] Db";
  expect(graph(text)).toEqual(["Db", "Form < Db", "Logo < Db", "Auth < Db < Form < Logo"]);
  expect(proposedIn(text).map(({ labels }) => labels.length)).toEqual([0, 1, 0, 1]);
  expect(proposedIn(text)[1].body).toContain("> Part of: Auth\n> \n> safely\n> \n> - note");
  expect(proposedIn(text)[3].body).not.toContain("Form");
  expect(graph("- [ ] [id: a] A\n  - [ ] [id: b] (depends: A) B\n  - [ ] (depends on: b) C")).toEqual([
    "A",
    "B < A",
    "C < B",
  ]);
});

test("reads tasks that were pasted from a page or a terminal", () => {
  expect(graph("-\u00A0[\u00A0]\u00A0[id:\u00A0a]\u00A0A\n\x1b[32m- [ ] (depends:\u00A0a) B\x1b[0m")).toEqual([
    "A",
    "B < A",
  ]);
});

test("lets no ticked task hold anything up", () => {
  expect(graph("- [x] [id: a] (depends: b, gone) A\n  - [ ] Rest\n- [ ] [id: b] (depends: a) B")).toContain("B");
});

test.each([
  ["- [ ] [id: auth] A\n- [ ] (depends: atuh) B", 'line 2: no task has the id "atuh"; did you mean auth?'],
  ["- [x] [id: a] A\n- [ ] [id: A] B", 'line 2: the id "a" is already used on line 1'],
  [
    "- [ ] [id: a] (depends: b) A\n- [ ] [id: b] (depends: a) B",
    'line 1 ("A")\ndepends on line 2 ("B")\ndepends on line 1',
  ],
  ["- [ ] [id: a] (depends: a) A", "cycle"],
  ["- [ ] [reveiw] A", "write [review]"],
  ["- [ ] [review A", "[review is not closed"],
  ["- [ ] A (depends: b", "(depends: is not closed"],
  ["- [ ] A [needs review]", "write [review]"],
  ["- [ ] (depend a) A", "write (depends: id)"],
  ["- [ ] [review] [auto] A", "both [review] and [auto]"],
  ["- [ ] [id: a b] A", "not one word"],
  ["- [ ] [id: a] — detail", "no title"],
  ["Only prose", "has no tasks"],
])("refuses %j", (text, message) => {
  expect(refusal(text)).toContain(message);
});

test.each([
  ["an id is added", "- [ ] A", "- [ ] [id: a] A", ["A"]],
  ["its title changes under an id", "- [ ] [id: a] A", "- [ ] A\n- [ ] [id: a] B", [undefined, "A"]],
  ["its heading is renamed", "# X\n- [ ] A", "# Y\n- [ ] a — more", ["A"]],
  ["a namesake comes before it", "# X\n- [ ] A", "# Y\n- [ ] A\n# X\n- [ ] A", [undefined, "A"]],
  ["a namesake before it is ticked", "- [ ] A\n- [ ] A", "- [x] A\n- [ ] A", ["A"]],
])("knows a task again after %s", (_, before, after, expected) => {
  const made = read(before).proposed.map((item) => ({ hashes: hashesOf(item), value: item }));
  const { proposed } = read(after);
  const found = matchByHash(proposed, made);
  expect(proposed.map(({ key }) => found.get(key)?.title)).toEqual(expected);
});

test("keeps each task's key however the others are ordered or ticked", () => {
  const numbers = [0, 1, 2, 3, 4, 5];
  const keys = (order, ticked) =>
    read(
      order.map((n) => `- [${ticked.includes(n) ? "x" : " "}] ${n % 2 ? `[id: t${n}] ` : ""}Task ${n}`).join("\n"),
    ).proposed.map(({ title, key }) => `${title} ${key}`);
  const all = keys(numbers, []);
  holds(fc.shuffledSubarray(numbers, { minLength: 1 }), fc.subarray(numbers), (order, ticked) => {
    expect(keys(order, ticked)).toEqual(order.filter((n) => !ticked.includes(n)).map((n) => all[n]));
  });
});

test("turns any text into distinct issues in a workable order, or into a message", () => {
  const lines = ["\n- [ ] ", "\n- [ ] T", "\n  - [ ] U", "\n\t- [x] V", "\n> ", "\n# ", "\n---", "\n```"];
  const words = ["[id: a]", "[id: b]", "(depends: a)", "(depends: b)", "[review]", " — ", "**", "`", "w", "\n"];
  holds(madeOf([...lines, ...words], 14), (text) => {
    let proposed;
    try {
      proposed = proposedIn(text);
    } catch (error) {
      return error instanceof Problem && !/are the same|is unknown/.test(error.message);
    }
    const keys = proposed.map(({ key }) => key);
    return proposed.every(
      ({ title, dependsOn }, i) => title && dependsOn.every((key) => keys.slice(0, i).includes(key)),
    );
  });
});
