// From a table and a template to new issues: one for each row.
import { usageProblem } from "../system/problem.js";
import { oneLine } from "../text/format.js";
import { nearest } from "../text/nearest.js";
import { folded, uniqueAmong } from "./identity.js";
import { type Imported, type InputFile, inputProblem, type NewIssue } from "./new-issue.js";
import { parseRowTemplate } from "./row-template.js";
import { columnKey, type Row, readTable, type Table } from "./table.js";

export function issuesFromRows(file: InputFile, templateFile: InputFile): Imported {
  const template = parseRowTemplate(templateFile);
  if (template.columns.length === 0) {
    throw usageProblem(
      `${templateFile.typed} names no column, so every issue would be the same`,
      "Write {column} where a cell's text belongs. Braces in code are left alone.",
    );
  }
  const table = readTable(file, template.columns);
  const names = table.header.cells.map(columnKey);
  const cellOf = ({ cells }: Row, column: string): string => cells[names.indexOf(columnKey(column))] ?? "";
  requireColumns(file, table, template.columns);
  if (table.rows.length === 0) throw usageProblem(`${file.typed} has no rows below its header`, "Add some.");
  const inAnyOrder = ({ cells }: Row): string => cells.filter(Boolean).map(columnKey).sort().join("\n");
  const mistakes = table.rows.flatMap((row) => {
    if (inAnyOrder(row) === inAnyOrder(table.header)) {
      return [`row ${row.number} is a header with the columns in another order; import the rows from there on apart`];
    }
    if (row.cells.slice(names.length).some(Boolean)) {
      return [`row ${row.number} has more cells than the header; quote a cell that holds the delimiter`];
    }
    const empty = template.columns.filter((column) => !cellOf(row, column));
    return empty.length > 0 ? [`row ${row.number} has no value for ${empty.join(", ")}`] : [];
  });
  if (mistakes.length > 0)
    throw inputProblem(file.typed, mistakes, "Correct or remove those rows, and run the command again.");

  const warnings = template.inCode
    .filter((name) => names.includes(columnKey(name)))
    .map((name) => `{${name}} is in code in ${templateFile.typed}, so it is not filled in there`);
  if (table.above.some(({ cells }) => cells.filter(Boolean).length > 1)) {
    warnings.push(`row ${table.header.number} is taken for the header, so the rows above it are left out`);
  }
  const byText = new Map<string, { row: Row; title: string; body: string }>();
  for (const row of table.rows) {
    const issue = template.fill((column) => cellOf(row, column));
    const text = `${issue.title}\n${issue.body}`;
    const twin = byText.get(text);
    if (twin) warnings.push(`row ${row.number} would be the same issue as row ${twin.row.number}, so it is left out`);
    else byText.set(text, { row, ...issue });
  }

  const isUnique = uniqueAmong([...byText.values()].map(({ title }) => folded(title)));
  const proposed = [...byText].map(([text, { row, title, body }]): NewIssue => {
    const cells = row.cells.flatMap((cell, i) => (cell ? [`${names[i]}=${cell}`] : [])).sort();
    // A row is still known after the template, or some of its cells, have changed; but not under another template.
    const [key = "", ...aliases] = [
      `cells ${JSON.stringify(cells)}`,
      `text ${text}`,
      ...(isUnique(folded(title)) ? [`title ${file.name}\n${folded(title)}`] : []),
    ].map((each) => `rows ${templateFile.name}\n${each}`);
    return { key, aliases, origin: `row ${row.number}`, title, body, labels: [], dependsOn: [] };
  });
  return { proposed, warnings };
}

function requireColumns({ typed }: InputFile, { header }: Table, columns: readonly string[]): void {
  const present = header.cells.filter(Boolean);
  const mistakes = columns.flatMap((column) => {
    const count = header.cells.filter((cell) => columnKey(cell) === columnKey(column)).length;
    if (count > 0)
      return count === 1 ? [] : [`the header in row ${header.number} has ${count} columns named ${column}`];
    const likely = nearest(column, present);
    return [
      `the header in row ${header.number} has no column for {${column}}${likely ? `; did you mean ${likely}?` : ""}`,
    ];
  });
  if (mistakes.length === 0) return;
  const remedy = `Its columns are: ${oneLine(present.join(", "), 400)}.\nTo keep braces in the template, put them in backticks.`;
  throw inputProblem(typed, mistakes, remedy);
}
