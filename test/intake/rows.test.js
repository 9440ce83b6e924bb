import { expect, test } from "vitest";
import { issuesFromRows } from "../../scripts/auto-pr/intake/from-rows.js";
import { readTable } from "../../scripts/auto-pr/intake/table.js";
import { Problem } from "../../scripts/auto-pr/system/problem.js";
import { decodeText } from "../../scripts/auto-pr/text/decode.js";
import { fc, holds, madeOf } from "../support/property.js";

const TEMPLATE = "# Port {module}\n\n{Due date}";
const file = (name, text) => ({ name, typed: name, text });
const read = (text, template = TEMPLATE) => issuesFromRows(file("rows.csv", text), file("task.md", template));
const issuesOf = (...args) => read(...args).proposed.map(({ title, body }) => [title, body]);

function refusal(...args) {
  try {
    read(...args);
  } catch (error) {
    return [error.message, error.details.detail, error.details.remedy].join("\n");
  }
}

const TABS = "module\tdue date\r\ncafé\t“soon”, 1;2\r\n";

test.each([
  ["commas and a BOM", Buffer.from('\uFEFFmodule,due date\ncafé,"“soon”, 1;2"')],
  ["semicolons, a title and empty rows", Buffer.from('Module\n;\n MODULE ;Due_Date;\n\n;;\ncafé;"“soon”, 1;2";\n')],
  ["a sep= line", Buffer.from("sep=~\r\nmodule~due  date\r\ncafé~“soon”, 1;2\r\n")],
  ["UTF-16 with a BOM", Buffer.from(`\uFEFF${TABS}`, "utf16le")],
  ["UTF-16 without one", Buffer.from(TABS, "utf16le")],
  ["big-endian UTF-16", Buffer.from(TABS, "utf16le").swap16()],
  ["Windows-1252", Buffer.from("module\tdue date\ncaf\xE9\t\x93soon\x94, 1;2", "latin1")],
  ["a repeated header", Buffer.from(`${TABS}module\tdue date\n`)],
])("reads a table saved with %s", (_, bytes) => {
  expect(issuesOf(decodeText(bytes))).toEqual([["Port café", "“soon”, 1;2"]]);
});

test("reads one column whose cells hold commas, and a quote in the middle of a cell", () => {
  expect(issuesOf('Module\na, b\n5" disk', "# {module}")).toEqual([
    ["a, b", ""],
    ['5" disk', ""],
  ]);
});

test("fills in one pass, leaves code alone, and lets no cell mention anybody or hide the rest", () => {
  const template = "Intro\n\n# Port {A} `{a}`\n\n{b} for @{a}, \\{kept}\n\n```js\nif (x) {y}\n```\n<!-- {note} -->";
  const { proposed, warnings } = read('a,b\nann,"{a} $& @bob\n`@x` a@b.c <!--"', template);
  expect(proposed).toMatchObject([
    {
      title: "Port ann `{a}`",
      body: "Intro\n\n{a} $& @\u200Bbob\n`@x` a@b.c <\u200B!-- for @ann, \\{kept}\n\n```js\nif (x) {y}\n```\n<!-- {note} -->",
    },
  ]);
  expect(warnings).toEqual(["{a} is in code in task.md, so it is not filled in there"]);
});

test("makes one issue of two identical rows, and two of rows that share only a title", () => {
  const { proposed, warnings } = read("module,due date\na,1\na,2\na,1");
  expect(proposed.map(({ origin }) => origin)).toEqual(["row 2", "row 3"]);
  expect(warnings).toEqual(["row 4 would be the same issue as row 2, so it is left out"]);
});

test.each([
  [
    'sep=,\nTitle\n\nmodule,due date\n"a\nb",1\n\nc,\n,2',
    "row 6 has no value for Due date\nrow 7 has no value for module",
  ],
  ["Title\nmodul;due date\na;1", "the header in row 2 has no column for {module}; did you mean modul?"],
  ["x;y\n1;2", "Its columns are: x, y."],
  ["module,Module,due date\na,b,1", "2 columns named module"],
  ["module,due date\na,1,2", "row 2 has more cells than the header"],
  ['module,due date\na,1\nb,"2\nc,"3"\n', "a quote in row 3"],
  ["module,due date\n,\n", "no rows below its header"],
])("refuses %j, naming the row as the spreadsheet shows it", (text, message) => {
  expect(refusal(text)).toContain(message);
});

test.each([
  ["No heading, {a}", "has no heading"],
  ["# Only `{a}`", "names no column"],
  ["# {{a}}", "Write {a} to fill it in"],
])("refuses the template %j", (template, message) => {
  expect(refusal("a\n1", template)).toContain(message);
});

test("reads back whatever a spreadsheet writes", () => {
  const cell = madeOf(["a", "é", " ", ",", ";", "\t", '"', "\n", "|"], 5);
  const rows = fc.array(fc.tuple(cell, cell, cell), { maxLength: 5 });
  holds(rows, fc.constantFrom(",", ";", "\t"), (cells, delimiter) => {
    const quoted = (text) =>
      /["\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
    const text = [["Report"], ["x", "y", "z"], ...cells].map((row) => row.map(quoted).join(delimiter)).join("\n");
    const expected = cells.map((row, i) => ({ number: i + 3, cells: row.map((each) => each.trim()) }));
    expect(readTable(file("rows.csv", text), ["X"]).rows).toEqual(expected.filter((row) => row.cells.some(Boolean)));
  });
});

test("turns any table into issues with distinct keys, or into a message", () => {
  holds(madeOf(["a", "b", "1", ",", ";", '"', "\n", " ", "{a}"], 20), (text) => {
    try {
      const keys = read(`a,b\n${text}`, "# {a}").proposed.flatMap(({ key, aliases }) => [key, ...aliases]);
      return new Set(keys).size === keys.length;
    } catch (error) {
      return error instanceof Problem;
    }
  });
});
