// A table as spreadsheets save it. The columns that the template asks for tell where its header is, and its delimiter.
import { type CsvError, parse } from "csv-parse/sync";
import { usageProblem } from "../system/problem.js";
import { removeInvisible } from "../text/hidden.js";
import { folded } from "./identity.js";
import type { InputFile } from "./new-issue.js";

export interface Row {
  /** As the spreadsheet shows it: empty rows count, and line breaks within a cell do not. */
  number: number;
  cells: string[];
}

export interface Table {
  header: Row;
  /** Without the empty ones. */
  rows: Row[];
  /** What stands above the header, such as a title. */
  above: Row[];
}

interface RatedTable extends Table {
  /** Higher is better, and the first that differs decides. */
  merits: number[];
  brokenRow?: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
const MOST_ROWS_ABOVE_HEADER = 30;

/** The form in which the names of columns are compared: `Due date`, `due_date` and `DUE-DATE` are one. */
export function columnKey(name: string): string {
  return folded(removeInvisible(name).replace(/[_-]/g, " "));
}

export function readTable({ text, typed }: Pick<InputFile, "text" | "typed">, columns: readonly string[]): Table {
  const [declaration = "", declared] = /^"?sep=([^\n"])"?[,;\t ]*\n/i.exec(text) ?? [];
  const wanted = new Set(columns.map(columnKey));
  const { header, rows, above, brokenRow } = (declared ? [declared] : DELIMITERS)
    .map((delimiter) => readWith(text.slice(declaration.length), delimiter, wanted))
    .reduce((best, each) => (isBetter(each.merits, best.merits) ? each : best));
  if (brokenRow !== undefined) {
    throw usageProblem(
      `${typed} has a quote in row ${brokenRow} that is not closed where its cell ends`,
      'Close it, and double each quote within a quoted cell: "a ""b"" c".',
    );
  }
  return { header, rows, above };
}

function readWith(text: string, delimiter: string, wanted: ReadonlySet<string>): RatedTable {
  const { records, isBroken } = readRecords(text, delimiter);
  const all = records
    .map((cells, i) => ({ number: i + 1, cells: cells.map((cell) => cell.trim()) }))
    .filter(({ cells }) => cells.some(Boolean));
  const fit = ({ cells }: Row): number[] => [
    new Set(cells.map(columnKey).filter((key) => wanted.has(key))).size,
    // Its width, since a header may leave a column unnamed and must not lose to a row that fills it.
    cells.findLastIndex(Boolean),
  ];
  const header = all
    .slice(0, MOST_ROWS_ABOVE_HEADER)
    .reduce((best, each) => (isBetter(fit(each), fit(best)) ? each : best), all[0] ?? { number: 1, cells: [] });
  const namesIn = ({ cells }: Row): string => cells.map(columnKey).join("\n").trimEnd();
  const names = namesIn(header);
  // Exports that were joined, or paged, repeat their header. A markdown table has a rule below it.
  const isRule = ({ cells }: Row): boolean => cells.every((cell) => /^(:?-{3,}:?)?$/.test(cell));
  const rows = all.filter((row) => row.number > header.number && namesIn(row) !== names && !isRule(row));
  const above = all.filter((row) => row.number < header.number);
  const overlong = rows.filter(({ cells }) => cells.slice(header.cells.length).some(Boolean)).length;
  // A mistake is no demerit: with the right delimiter, it is what the operator needs to hear of.
  return {
    header,
    rows,
    above,
    merits: [...fit(header), -overlong],
    brokenRow: isBroken ? records.length + 1 : undefined,
  };
}

/** As many as can be read. */
function readRecords(text: string, delimiter: string, isLenient = false): { records: string[][]; isBroken: boolean } {
  const records: string[][] = [];
  try {
    parse(text, {
      delimiter,
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: isLenient,
      trim: true,
      on_record: (record: string[]) => void records.push(record),
    });
    return { records, isBroken: false };
  } catch (error) {
    // `a 5" disk` is plain enough. Leniency from the start would let a quote that is left open swallow the next rows.
    if (!isLenient && (error as CsvError).code === "INVALID_OPENING_QUOTE") return readRecords(text, delimiter, true);
    return { records, isBroken: true };
  }
}

function isBetter(merits: readonly number[], others: readonly number[]): boolean {
  return (merits.map((merit, i) => merit - (others[i] ?? 0)).find((lead) => lead !== 0) ?? 0) > 0;
}
